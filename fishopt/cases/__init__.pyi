from . import walleye_1979 as walleye_1979
from ._rich_creek import rich_creek as rich_creek
from ._rich_creek import rich_creek_decisions as rich_creek_decisions
from ._walleye import walleye as walleye
from ._walleye import walleye_numbers as walleye_numbers
from ._walleye import walleye_programme as walleye_programme
from ._walleye import walleye_recruitment as walleye_recruitment
