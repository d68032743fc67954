"""Another name for `cost_model.precision_warning`."""

from burgersflow.resources.cost_model import precision_warning as precision_warning
