"""What every algorithm shares."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from html import escape
from inspect import cleandoc
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProcessingParameterDefinition,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from ..core.errors import GeodesyError
from ..layers.table_inputs import with_stand_ins
from ..layers.translation import tr
from ..resources import FIRST_PARAMETERS, icon
from ..resources.manual import algorithm_url
from .inputs.job_settings import JOB_READERS, job_parameter, settings_of_job
from .job import Job
from .preselection import preselect

Definitions = Iterator[QgsProcessingParameterDefinition]

GROUPS = {
    "transfer": "Coordinate transfer",
    "datum": "Datum transformation",
    "fitting": "Transformation from common points",
    "classical": "Classical computations",
    "astronomy": "Astronomy",
    "fieldwork": "Field data and checks",
    "network": "Network plot",
    "adjustment": "Network adjustment",
    "heights": "Heights",
    "gravity": "Gravity",
    "geoid": "Geoid",
    "figure": "Figure of the Earth",
}

_FIRST_PARAMETERS = json.loads(FIRST_PARAMETERS.read_text(encoding="utf-8"))
"""The choices, flags and numbers with a default that each algorithm of the first release had."""


def _optional_if_later(algorithm: str, parameter: QgsProcessingParameterDefinition) -> QgsProcessingParameterDefinition:
    """QGIS calls a saved model invalid if it lacks a parameter that is not optional, even one with a default."""
    is_later = algorithm in _FIRST_PARAMETERS and parameter.name() not in _FIRST_PARAMETERS[algorithm]
    if is_later and parameter.defaultValue() is not None:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return parameter


class Algorithm(QgsProcessingAlgorithm):
    """A subclass declares its parameters and executes a `Job`. Its docstring is its help, its folder its group."""

    ID: ClassVar[str]
    TITLE: ClassVar[str]
    TAGS: ClassVar[str]
    NEEDS_MAIN_THREAD: ClassVar[bool] = False
    _afterwards: Sequence[Callable[[], None]] = ()

    def declare(self) -> Definitions:
        """Yield the parameters, and any outputs that are not layers or files."""
        raise NotImplementedError

    def definitions(self) -> Definitions:
        """Yield what the algorithm declares, and the parameters that its kind shares."""
        yield from self.declare()
        if self.ID in JOB_READERS:
            yield job_parameter()

    def execute(self, job: Job) -> None:
        """Read the inputs of a job, compute, and write its outputs."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return tr(GROUPS[self.groupId()])

    def tags(self) -> list[str]:
        return tr(self.TAGS).split(", ")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(icon(self.groupId()))

    def shortHelpString(self) -> str:
        paragraphs = cleandoc(type(self).__doc__ or "").split("\n\n")
        return "\n".join(escape(tr(" ".join(paragraph.split())), quote=False) for paragraph in paragraphs)

    def helpUrl(self) -> str:
        return algorithm_url(self.ID)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """QGIS asks this just before it opens its own dialog for this instance, and never for a script."""
        preselect(self, QgsProject.instance())

    def flags(self) -> Any:
        flags = super().flags()
        return flags | QgsProcessingAlgorithm.Flag.FlagNoThreading if self.NEEDS_MAIN_THREAD else flags

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for definition in self.definitions():
            definition.setDescription(tr(definition.description()))
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(_optional_if_later(self.ID, definition))

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        return super().checkParameterValues(with_stand_ins(self, parameters), context)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        feedback = feedback or QgsProcessingFeedback()
        values = dict(parameters)
        job = Job(self, values, context, feedback)
        try:
            values.update(settings_of_job(self, parameters, context, feedback))
            job.run(self.execute)
        except GeodesyError as error:
            message = tr(job.without_drafts(str(error)))
        else:
            self._afterwards = [job.open_results, *job.afterwards]
            return job.finish()
        # Raised out here so that it has no cause, which QGIS would print as a traceback.
        raise QgsProcessingException(message)

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        for action in self._afterwards:
            action()
        self._afterwards = ()
        return {}
