"""Fully stated distributions and fixed spreads. Their schemas are built from the table of families."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Union

from pydantic import ConfigDict, Field, create_model

from ssr_engine.schemas.base import Number, Positive, Schema
from ssr_engine.stats.model.families import FAMILIES, FIXED, Family, Parameter

# These schemas have no source to read docstrings from, and Pydantic's search for one is slow.
_NO_SOURCE = ConfigDict(use_attribute_docstrings=False)


class Parametric(Schema):
    """A distribution of one family. Each family's subclass has a field for each of its parameters."""

    if TYPE_CHECKING:

        @property
        def family(self) -> str: ...


class Constant(Schema):
    """One value with no scatter, such as a design load."""

    family: Literal["constant"]
    """The family."""
    value: Number
    """The value, in the data's unit."""


def _parameter_field(parameter: Parameter) -> Any:
    """Return the type and the description of one parameter, as Pydantic's `create_model` takes them."""
    largest = parameter.largest
    field = Field(description=parameter.meaning, ge=largest and -largest, le=largest)
    return (Positive if parameter.positive else Number), field


def _distribution_schema(family: Family) -> type[Parametric]:
    """Return the schema in which a request states a distribution of this family."""
    fields: dict[str, Any] = {"family": (Literal[family.name], Field(description="The family."))}
    fields |= {parameter.name: _parameter_field(parameter) for parameter in family.parameters}
    return create_model(
        family.name.capitalize(),
        __base__=Parametric,
        __config__=_NO_SOURCE,
        __doc__=family.definition,
        __module__=__name__,
        **fields,
    )


def _fixed_schema() -> type[Schema]:
    """Return the schema of `fixed`, which has an optional field for each name of a spread."""
    fields: dict[str, Any] = {}
    for name in dict.fromkeys(str(family.spread_name) for family in FIXED.values()):
        owners = " or ".join(str(family) for family in FIXED.values() if family.spread_name == name)
        fields[name] = (Positive | None, Field(None, description=f"The {name} of the {owners} family."))
    summary = "A known spread, so that only the location is estimated. Give the one that the family has."
    return create_model(
        "Fixed", __base__=Schema, __config__=_NO_SOURCE, __doc__=summary, __module__=__name__, **fields
    )


if TYPE_CHECKING:
    StatedDistribution = Parametric | Constant
    Fixed = Schema
else:
    _SCHEMAS = [_distribution_schema(family) for family in FAMILIES.values()]
    globals().update({schema.__name__: schema for schema in _SCHEMAS})  # pickle finds a class by its name
    StatedDistribution = Annotated[Union[*_SCHEMAS, Constant], Field(discriminator="family")]
    Fixed = _fixed_schema()
