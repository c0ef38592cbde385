"""The finance of Almanac as a plain library: typed values in, typed results out."""

import sys

from almanac.released import MovedModules

sys.meta_path.append(MovedModules())
