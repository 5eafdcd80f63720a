"""Let compiled subroutines share their tables by reference.

numba passes a tuple as every word of every array in it, often hundreds. Passing an address instead
keeps calls cheap without inlining them, which would make the first compilation far longer.
"""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
)


class _Reference(types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"reference to {fields}")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.fields).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)  # type: ignore[no-untyped-call]


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.fields[reference.fields.fields.index(name)]


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _load_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    # Without this, LLVM unrolls and inlines for twice as long, and the search gets no faster.
    builder.function.attributes.add("optsize")
    index = reference.fields.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, index))
    return imputils.impl_ret_borrowed(context, builder, reference.fields[index], field)


@intrinsic
def _by_reference(context: Any, fields: Any) -> Any:
    return _Reference(fields)(fields), lambda _, builder, __, args: cgutils.alloca_once_value(
        builder, args[0]
    )


# A stand-in for a named tuple, valid until the kernel that made it returns.
by_reference = cast(Callable[[Any], Any], _by_reference)
