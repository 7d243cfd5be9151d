"""The base of every table of settings."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from lossbook.errors import suggest


class Section(BaseModel):
    """Frozen settings that refuse an unknown key and offer the nearest right one."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"{key!r} is not a setting. {suggest(key, cls.model_fields)}")
        return values
