"""What the HTTP API takes and gives. `/openapi.json` is made from these classes and their docstrings."""

from pydantic import BaseModel, ConfigDict


class Given(BaseModel):
    """A key that it does not have is refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Answer(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, json_schema_serialization_defaults_required=True)
