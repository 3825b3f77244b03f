"""Passing named tuples between kernels by address.

numba spreads a tuple of arrays into hundreds of machine arguments at every call, which slows both the calls
and their compilation. A reference is one argument, and reads like the tuple it points to.
"""

from typing import TYPE_CHECKING, Any, TypeVar

from numba.core import cgutils, config, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Fields = TypeVar("Fields")

_always_by_reference: set[type] = set()


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def comes_from_python(self) -> bool:
        return self.target.instance_class in _always_by_reference


def passed_by_reference(kind: type[Fields]) -> type[Fields]:
    """For a large named tuple that Python hands to kernels, none of which may allocate."""
    typeof_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(kind, lambda value, context: Reference(typeof_tuple(value, context)))
    _always_by_reference.add(kind)
    return kind


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _ReferenceFields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        field = reference.target[reference.target.fields.index(name)]
        return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


def _read_field(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, address, 0, index)
    return field if isinstance(reference.target[index], types.BaseNamedTuple) else builder.load(field)


def _take_address(typing_context: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    if isinstance(target, Reference):
        return target(target), lambda context, builder, signature, arguments: arguments[0]
    return Reference(target)(target), emit


def _from_python(reference: Reference, value: Any, context: Any) -> Any:
    native = context.unbox(reference.target, value)
    address = cgutils.alloca_once_value(context.builder, native.value)
    return NativeValue(address, native.is_error, native.cleanup)


unbox(Reference)(_from_python)
register_model(Reference)(_ReferenceModel)
infer_getattr(_ReferenceFields)
lower_getattr_generic(Reference)(_read_field)

if TYPE_CHECKING or config.DISABLE_JIT:

    def by_reference(value: Fields) -> Fields:
        """A reference that is good until the caller returns. It holds no counts: for `kernel`s only."""
        return value

else:
    by_reference = intrinsic(_take_address)
