MotionPrimitive[] motions
