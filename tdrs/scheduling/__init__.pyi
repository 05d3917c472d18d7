from .adjusting import adjust as adjust
from .passes.screening import Screen as Screen
from .passes.screening import screening as screening
from .repairing import repair as repair
from .result import Result as Result
from .settings import ALGORITHMS as ALGORITHMS
from .settings import Algorithm as Algorithm
from .settings import Insertion as Insertion
from .settings import OwnAlgorithm as OwnAlgorithm
from .settings import Settings as Settings
from .situation import Fit as Fit
from .situation import Situation as Situation
from .situation import free_beside as free_beside
from .solver import prepare_search as prepare_search
from .solver import solve as solve

from .situation import in_time_for_its_need as in_time_for_its_need
