"""Search the parameters of a family of policies for the best expected total reward."""
