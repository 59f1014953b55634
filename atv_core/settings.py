"""Checked settings, whose keys carry their units."""

import difflib
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from atv_core.errors import InputError
from atv_core.units import si_key

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class Settings(BaseModel):
    """A section of a file. A key may carry any known unit; the field is SI."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _convert_units(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        converted: dict[str, Any] = {}
        for key, value in data.items():
            name, factor = (key, 1.0) if key in cls.model_fields else si_key(key)
            if name not in cls.model_fields:
                close = difflib.get_close_matches(key, cls.model_fields, n=1)
                hint = f" (did you mean {close[0]}?)" if close else ""
                raise ValueError(f"unknown key {key}{hint}")
            if name in converted:
                raise ValueError(f"{name} is given twice, in different units")
            if isinstance(value, bool) and cls.model_fields[name].annotation is not bool:
                raise ValueError(f"{key} cannot be {str(value).lower()}")
            converted[name] = value if factor == 1.0 else _scale(key, value, factor)
        return converted


def _scale(key: str, value: Any, factor: float) -> Any:
    if isinstance(value, list):
        return [_scale(key, item, factor) for item in value]
    try:
        return None if value is None else float(value) * factor
    except (TypeError, ValueError):
        raise ValueError(f"{key} must be a number, not {value!r}") from None


S = TypeVar("S", bound=Settings)


def check(model: type[S], data: Any, source: object) -> S:
    """Validate, or raise one line naming the source and the key as the user wrote it."""
    try:
        return model.model_validate(data)
    except ValidationError as errors:
        error = errors.errors()[0]
        keys, value = [], data
        for part in error["loc"]:
            if isinstance(value, dict):
                part = next((key for key in value if si_key(key)[0] == part), part)
                value = value.get(part)
            elif isinstance(value, list) and isinstance(part, int) and part < len(value):
                value = value[part]
            keys.append(str(part))
        problem = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
        if error["type"] == "missing":
            problem = "is missing"
        elif error["type"] != "value_error" and not isinstance(value, dict | list):
            in_si = " in SI units" if keys and si_key(keys[-1])[1] != 1.0 else ""
            problem += f"{in_si}, not {value!r}"
        where = f"{'.'.join(keys)}: " if keys else ""
        raise InputError(f"{source}: {where}{problem}") from None


def merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`changes` over `base`, section by section. `speed_mps` replaces `speed_mph`."""
    replaced = {si_key(key)[0] for key in changes}
    merged = {key: value for key, value in base.items() if si_key(key)[0] not in replaced}
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(base.get(key), list) and base[key]:
            raise InputError(f"{key} is already a list: replace it with a whole list, in [ ]")
        both_sections = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = merge(base[key], value) if both_sections else value
    return merged
