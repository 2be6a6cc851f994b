from ._operations.check import check
from ._operations.repair import repair
