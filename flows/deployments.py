"""What a Prefect server starts. Import this only once `prefect_server` is entered."""

import re
from collections.abc import Mapping
from typing import Any

from prefect import flow, serve
from prefect.client.orchestration import get_client
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from ..assessment.faults import refusal
from .run import run


@flow(name="dijkring-run", flow_run_name="{label}", persist_result=False)
def run_project(
    project: str,
    store: str,
    label: str,
    workers: int | None = None,
    batch: int | None = None,
    dask: str | None = None,
) -> int:
    """Assess a project as its files are now. Only what changed is computed."""
    return run(project, store, label=label, workers=workers, batch=batch, dask=dask).run_id


class Deployments:
    """Those of one project."""

    def __init__(
        self, project: str, parameters: Mapping[str, Any], cron: str | None, timezone: str
    ) -> None:
        project, labels = re.sub(r"[/%&<>]", "-", project), ("scheduled", "new statistics")
        self.names = [f"{run_project.name}/{project} {label}" for label in labels]
        try:
            self._all: list[Any] = [
                run_project.to_deployment(
                    f"{project} {label}",
                    schedules=[Cron(cron, timezone=timezone)]
                    if cron and label == labels[0]
                    else [],
                    parameters={**parameters, "label": label},
                    entrypoint_type=EntrypointType.MODULE_PATH,
                )
                for label in labels
            ]
        except ValueError:
            rule = "is no schedule. Give five fields, such as '0 2 * * *', and a zone such as UTC."
            raise refusal("cron", f"'{cron}' in '{timezone}' {rule}") from None

    def serve(self) -> None:
        """One run at a time, since a store takes no more."""
        serve(*self._all, limit=1, print_starting_message=False)

    def statistics_changed(self) -> None:
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(client.read_deployment_by_name(self.names[1]).id)
