from ._rich_creek import rich_creek as rich_creek
from ._rich_creek import rich_creek_decisions as rich_creek_decisions
