from fraclib.model import Model
from fraclib.solvers.reference import solve
from fraclib.special import mittag_leffler
from fraclib.series.adomian import adomian
from fraclib.series.differential import gdtm, multistep_gdtm
from fraclib.series.acceleration import shanks, pade
from fraclib.solvers.classical import rk4, nsfd, rk45
from fraclib.trust import trust_horizon
