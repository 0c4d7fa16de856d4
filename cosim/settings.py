"""The base of every table in a scenario or study file."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Unknown keys, NaN and infinity are errors. Fields of type `Path` are relative to the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True)
