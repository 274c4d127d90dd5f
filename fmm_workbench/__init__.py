"""An offline workstation for ECG annotation with the FMMecg model."""

__version__ = "0.1.0"
