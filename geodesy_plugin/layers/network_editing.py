"""Adding sights to a network's observations, and switching them off and on."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from ..core.errors import GeodesyError, quote
from ..core.network import Kind
from .compat import make_field
from .editing import add_features, edit_step, require
from .reading import find_field, plain_values

_IDENTITY = ("kind", "from", "to", "back", "value", "set", "dx")


def add_sight(layer: QgsVectorLayer, kinds: Sequence[Kind], ids: Sequence[str], line: QgsGeometry) -> None:
    """`ids` are those of the station and the target, and between them that of an angle's backsight."""
    if "" in ids:
        raise GeodesyError("The point has no id. Give it one.")
    if len(set(ids)) < len(ids):
        raise GeodesyError(f"A sight needs different points, and {quote(ids[-1])} came twice. Begin it again.")
    ends = {"from": ids[0], "to": ids[-1], **dict(zip(["back"], ids[1:-1]))}
    add_features(layer, [(line, {"kind": kind.value, **ends}) for kind in kinds], "Add sight")


def switch(layer: QgsVectorLayer, earlier: QgsFeature, is_active: bool) -> None:
    """Set `active` for an observation as it was read earlier. Saving the edits may have changed its id since."""
    names = [name for name in earlier.fields().names() if name.strip().casefold() in _IDENTITY]

    def is_same(feature: QgsFeature) -> bool:
        if not feature.isValid() or not set(names) <= set(feature.fields().names()):
            return False
        return plain_values([feature[name] for name in names]) == plain_values([earlier[name] for name in names])

    found = list(filter(is_same, [layer.getFeature(earlier.id())])) or list(filter(is_same, layer.getFeatures()))
    if len(found) != 1:
        raise GeodesyError("That observation has changed since the adjustment. Adjust again first.")
    with edit_step(layer, "Switch observation on" if is_active else "Switch observation off"):
        if find_field(layer.fields(), "active") is None:
            require(layer, layer.addAttribute(make_field("active", int)))
        index = find_field(layer.fields(), "active")
        value = layer.fields()[index].convertCompatible(int(is_active))
        require(layer, layer.changeAttributeValue(found[0].id(), index, value))
