from .planning import plan as plan
from .warming import warm_up as warm_up
