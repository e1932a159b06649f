"""What any node is made of: its process, servers, workers, parameters, frames and clock."""
