"""Reading and writing an array's elements in compiled code. An index is never negative there.

numba tests each index for counting from the end, which makes kernels slower to compile and to run.
"""

from typing import Any

import numba
from numba import types
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes, WithLifting

_NEEDLESS = (WithLifting, InlineClosureLikes, NopythonRewrites)
"""They are for `with`, for closures and for arithmetic on whole arrays, none of which a kernel has."""


def _names_one_element(array: Any, index: Any) -> bool:
    if not (isinstance(array, types.Array) and array.layout == "C") or numba.config.BOUNDSCHECK:
        return False
    indices = list(index) if isinstance(index, types.BaseTuple) else [index]
    return len(indices) == array.ndim and all(isinstance(kind, types.Integer) for kind in indices)


class _Lower(Lower):
    def _element(self, array_name: str, index_name: str) -> Any:
        """A pointer to it."""
        builder, array, index = self.builder, self.loadvar(array_name), self.loadvar(index_name)
        model, index_type = self.context.data_model_manager[self.typeof(array_name)], self.typeof(index_name)
        parts = [(index, index_type)]
        if isinstance(index_type, types.BaseTuple):
            parts = [(builder.extract_value(index, axis), kind) for axis, kind in enumerate(index_type)]
        offset, *later = (self.context.cast(builder, value, kind, types.intp) for value, kind in parts)
        for axis, position in enumerate(later, 1):
            length = builder.extract_value(model.get(builder, array, "shape"), axis)
            offset = builder.add(builder.mul(offset, length, flags=["nsw"]), position, flags=["nsw"])
        return builder.gep(model.get(builder, array, "data"), [offset], inbounds=True)

    def lower_getitem(self, result_type: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        kind = self.typeof(array.name)
        if not _names_one_element(kind, self.typeof(index.name)):
            return super().lower_getitem(result_type, expression, array, index, signature)
        value = self.context.unpack_value(self.builder, kind.dtype, self._element(array.name, index.name))
        return self.context.cast(self.builder, value, kind.dtype, result_type)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        kind = self.typeof(array.name)
        if not _names_one_element(kind, self.typeof(index.name)):
            return super().lower_setitem(array, index, value, signature)
        stored = self.context.cast(self.builder, self.loadvar(value.name), self.typeof(value.name), kind.dtype)
        self.context.pack_value(self.builder, kind.dtype, stored, self._element(array.name, index.name))
        return self.context.get_dummy_value()


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringPass(NativeLowering):
    _name = "osimbridge_lowering"

    @property
    def lowering_class(self) -> type:
        return _Lower


class PlainIndexing(Compiler):
    """numba's usual pipeline, with that lowering and without what it does not need."""

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        steps = [(step, text) for step, text in pipeline.passes if step not in _NEEDLESS]
        pipeline.passes = [(_LoweringPass if step is NativeLowering else step, text) for step, text in steps]
        pipeline.finalize()
        return [pipeline]
