"""The simulator's interpreter: the manual's examples, and its limits."""

import ast
import math
from pathlib import Path

import pytest

from robot_drivers.vendors.elite import simulator
from robot_drivers.vendors.elite.protocol.script import parse
from robot_drivers.vendors.elite.simulator import EliteSimulator
from robot_drivers.vendors.elite.simulator.language.values import Builtin, Failure, Limit, Scope
from robot_drivers.vendors.elite.simulator.task import Thread


def run(text):
    """The script's variables. ``rest()`` stands for a wait, and takes no time."""
    runner = Thread(EliteSimulator().controller, None).runner
    scope = Scope(names={"rest": Builtin("rest", lambda: setattr(runner, "steps", 0))})
    runner.run(parse(text).body, scope)
    return scope.names


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("global x\nx=0\ndef add(a,b):\n  x=a+b\n  return(x)\nx=[add(10,20),x]", [30, 0]),
        ("x=0\ndef f():\n  global x\n  x+=5\nend\nf()", 5),
        ("x=[]\ni=1\nwhile i<10:\n  i+=1\n  if i%2>0:\n    continue\n  x.append(i)\nend", [2, 4, 6, 8, 10]),
        ("x=0\nwhile x<5:\n  x=x+1\nelse:\n  x=-x", -5),
        ("for x in 'Python':\n  if x=='h':\n    break\nelse:\n  x=0", "h"),
        (
            "def f(name,age=35,*more):\n  return name,age,more\nx=[f(age=50,name='a'),f('b'),f(1,2,3)]",
            [("a", 50, ()), ("b", 35, ()), (1, 2, (3,))],
        ),
        (
            "L=['CS63','CS66','CS612']\ndel L[0]\nx=[L[-2],L[1:],3 in [1,2,3],['Hi']*2]",
            ["CS66", ["CS612"], True, ["Hi", "Hi"]],
        ),
        ("x={}\nx['one']=1\nx[2]=[1]\nx[2][0]+=1", {"one": 1, 2: [2]}),
        ("try:\n  x=1/0\nexcept ZeroDivisionError:\n  x='caught'\nfinally:\n  x+='!'", "caught!"),
        (
            "a,b=1,2.5\nx=[f'{a}:{b:.2f}','{} {}'.format(a,b),'%d'%a,0<a<b,a and b]",
            ["1:2.50", "1 2.5", "1", True, 2.5],
        ),
        ("x=[v*v for row in [[1,2],[3]] for v in row if v>1]", [4, 9]),
        ("x=bit_list_to_integer([True , 4<5, 9==10 , 9%3==0])", 11),
        ("x=integer_to_bit_list(11)[:5]", [True, True, False, True, False]),
        (
            "x=[length('hello world'),ceil(-8.8),floor(8.8),pow(2,3),norm(-10),normalize([2,0,0])]",
            [11, -8, 8, 8, 10, [1, 0, 0]],
        ),
        (
            "x=[str_cat('',[1.0,2.0]),to_str(3.123456123456),"
            "str_sub('abcde',2,50),str_find('Hello World!','o',5)]",
            ["[1,2]", "3.123456", "cde", 7],
        ),
        ("x=[to_num('0xce110'),to_num('3.14'),str_at('Hello',1),str_len('Hello')]", [844048, 3.14, "e", 5]),
        ("encoder_enable_set_tick_count(0,2)\nx=encoder_unwind_delta_tick_count(0,-64666)", 870),
        ("x=d2r(90)", math.pi / 2),
    ],
)
def test_scripts_compute_what_the_manual_says(text, expected):
    assert run(text)["x"] == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x=1\nsqrt(-1)", "math domain|nonnegative"),
        ("x=1\nno_such_function()", "not defined"),
        ("x=1\nset_standard_digital_out(16, True)", "outside 0 to 15"),
        ("x=1\nstr_at('Hello',10)", "outside"),
        ("x=1\nsleep(1)", "secondary script"),
        ("x=1\nmovej([0,0,0,0,0,0])", "secondary script"),
        ("x=1\nimport math", "cannot run.*Import"),
        ("x=1\nx.real", "cannot run.*Attribute"),
        ("x=1\neval('1')", "not defined"),
        ("x=1\nopen('notes.txt')", "not defined"),
        ("x=1\n'{0.real}'.format(x)", "KeyError"),
        ("x=1\nclass A: pass", "cannot run"),
    ],
)
def test_what_cannot_run_is_an_error_with_its_line(text, cause):
    with pytest.raises(Failure, match=cause) as raised:
        run(text)
    assert raised.value.line == 2


@pytest.mark.parametrize(
    "text",
    [
        "while True:\n  try:\n    x=[0]*50\n  except:\n    pass",
        "def f():\n  f()\nf()",
        "x=[0]*10**9",
        "x='ab'\nwhile True:\n  x+=x",
        "x=9**9**9",
        "x=2\nwhile True:\n  x*=x",
        "x=list(range(10**30))",
        "x=[]\nwhile True:\n  x.append([0]*10000)\n  rest()",
        "def big():\n  rest()\n  return [0]*10000\nx=[big() for i in range(10000)]",
        "x=[0]\nfor i in range(60):\n  x=[x,x]\nstr(x)",
        "x=[]\nx.append(x)\nx==x",
        "x='%999999999d'%1",
        "x=('a'*9000).replace('a','b'*9000)",
        "x=" + "+".join(["1"] * 900),
    ],
    ids=lambda text: text[:30],
)
def test_steps_and_memory_are_bounded(text):
    with pytest.raises(Limit):
        run(text)


def test_the_simulator_gives_python_no_text_to_run():
    files = list(Path(simulator.__file__).parent.rglob("*.py"))
    names = {n.id for f in files for n in ast.walk(ast.parse(f.read_text())) if isinstance(n, ast.Name)}
    assert "getattr" in names and not names & {"eval", "exec", "compile", "__import__"}
