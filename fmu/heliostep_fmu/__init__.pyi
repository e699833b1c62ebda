from .coupling.coupler import couple as couple
from .exporting import export as export
from .modelica.packaging import export_modelica as export_modelica
