from .coupling.coupler import couple as couple
from .exporting import export as export
