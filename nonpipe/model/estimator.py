"""`InfluenceModel`."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted
from threadpoolctl import threadpool_limits

from nonpipe.config import layers
from nonpipe.config.settings import Settings
from nonpipe.errors import Excluded, InputError
from nonpipe.export import comparison_maps, group_map, network_map, publish
from nonpipe.export.names import GROUP_FILES, NETWORK_FILES, SUBJECT_FILES, Outputs, labels_for
from nonpipe.model.frames import store_participants
from nonpipe.model.given import as_file, list_arguments, with_argument_names
from nonpipe.model.in_process.network import analyse_network
from nonpipe.model.in_process.subject import analyse
from nonpipe.model.in_process.summed import analyse_group
from nonpipe.model.memory import InMemoryWriter
from nonpipe.non import Network
from nonpipe.report.summary import Summary
from nonpipe.report.trust import doubts
from nonpipe.run.checks import review
from nonpipe.run.progress import each_once
from nonpipe.stages.comparisons.between_subjects import MEASURES
from nonpipe.stages.subject.phase import Scan
from nonpipe.study.listing import Listing
from nonpipe.study.survey import has_network


class InfluenceModel(BaseEstimator):
    """Map the collective influencers of one subject or of a group.

    The estimator runs the workflow's stages in the current process and keeps the results in memory.

    Parameters
    ----------
    t_r : float or list of float, optional
        Repetition time in seconds, for all runs or for each run. By default it is read from each
        image's JSON sidecar, or else from its header.
    mask_img : image, path or list of these, optional
        Brain mask, for all runs or for each run. By default it is computed from the data.
    settings : dict or path, optional
        Workflow settings, such as ``{"network": {"k_in": 4}}``, or the path of a config file.

    Attributes
    ----------
    influence_img_ : image or None
        The influence map (``R_CI``) of the subject, or its sum over several subjects.
        None if there is no such map, as when the subjects are in native space.
    modules_img_ : image or None
        The module labels of the subject, or of the group. None if there is no such map.
    maps_ : dict of str to image
        The maps of one subject, or the summed maps of a group, by name. These include
        ``"influence"``, ``"modules"`` and ``"connector"``. A single subject also has ``"phase"``
        and ``"filter"``. A group also has ``"excess"``, and the FWE-corrected p-values ``"pfwe"``
        and ``"connector_pfwe"``. For a group, report ``network_maps_`` instead.
    subject_maps_ : dict of str to dict
        Each subject's maps, by subject label and then by name as in ``maps_``.
    nodes_ : pandas.DataFrame
        One row per node, for all subjects. The column ``subject`` holds the subject label.
    edges_ : pandas.DataFrame
        One row per link, for all subjects. The column ``subject`` holds the subject label.
    subjects_ : pandas.DataFrame
        One row per subject. The column ``reason`` says why a subject was excluded.
    regions_ : pandas.DataFrame or None
        The peaks of the summed influence map. None if there is no such map.
    networks_ : dict of str to nonpipe.non.Network
        Each subject's network of networks, by subject label.
    group_network_ : nonpipe.non.Network or None
        The group's network of networks. None if it was not estimated.
    network_maps_ : dict of str to image
        The maps of the group network: ``"modules"``, ``"connectivity"``, ``"pfwe"``,
        ``"influence"`` and ``"probability"``. Empty if there is no group network.
    network_nodes_ : pandas.DataFrame or None
        One row per node of the group network. None if there is no group network.
    network_edges_ : pandas.DataFrame or None
        One row per link of the group network. None if there is no group network.
    network_regions_ : pandas.DataFrame or None
        The peaks of the influencer probability. None if there is no group network.
    comparison_maps_ : dict
        The ``"effect"`` and ``"pfwe"`` maps of each between-subject comparison, by column and by
        measure, as in ``comparison_maps_["diagnosis"]["phase"]["pfwe"]``.
    comparisons_ : pandas.DataFrame or None
        The peak of each comparison, and the direction of a positive effect. None if there are no
        comparisons.

    Notes
    -----
    Maps have the format of the runs: ``Nifti1Image`` for volumes, ``Cifti2Image`` for CIFTI data,
    and nilearn's ``SurfaceImage`` for GIFTI data.
    """

    def __init__(
        self, t_r: float | None = None, mask_img: Any = None, settings: Any = None
    ) -> None:
        self.t_r, self.mask_img, self.settings = t_r, mask_img, settings

    def fit(
        self,
        run_imgs: Any,
        events: Any = None,
        confounds: Any = None,
        subjects: Any = None,
        participants: Any = None,
    ) -> "InfluenceModel":
        """Run the analysis. Notes and subject exclusions are issued as warnings.

        An array or a Series is accepted in place of any list.

        Parameters
        ----------
        run_imgs : 4-D image, SurfaceImage, Cifti2Image, path or list of these
            The preprocessed BOLD runs. An image is analysed as it is in memory, including any
            edits. It keeps the name and the sidecar of the file that it was loaded from.
        events : pandas.DataFrame, path or list of these, optional
            The task events, for all runs or for each run, with the BIDS columns ``onset``,
            ``duration`` and ``trial_type``. A named index is treated as a column. Without events,
            set ``design.period`` and ``design.first_onset``.
        confounds : pandas.DataFrame, array, path or list of these, optional
            Nuisance regressors for each run, with one row per volume. The setting
            ``phase.confounds`` selects the columns. By default, unnamed columns are all used.
        subjects : str or list of str, optional
            The subject label, for all runs or for each run. Runs with the same label are pooled.
            The label also determines the subject's random seed, as in the workflow. By default it
            is read from each BIDS file name, or else it is ``"01"``.
        participants : pandas.DataFrame or path, optional
            The subject variables for ``participants.compare``. The subject labels are in the
            column ``participant_id`` or ``subject``, or else in the index.

        Returns
        -------
        InfluenceModel
            The fitted estimator.

        Raises
        ------
        nonpipe.errors.InputError
            If the input or the settings are invalid.
        nonpipe.errors.Excluded
            If neither a subject nor the group yields a network.
        """
        given = {"run_imgs": run_imgs, "events": events, "confounds": confounds}
        given |= {"subjects": subjects, "mask_img": self.mask_img, "t_r": self.t_r}
        # With one thread, results match the workflow's to the last digit.
        with TemporaryDirectory() as scratch, threadpool_limits(1):
            folder, notes = Path(scratch).resolve(), list[str]()
            try:
                table = as_file(participants, folder / "participants[]", store_participants)
                settings = self._resolved(table)
                self._fit(list_arguments(given, folder, settings), settings, folder, notes)
            except (InputError, Excluded) as error:
                raise type(error)(with_argument_names(str(error), folder)) from None
            finally:  # a note may say why every subject was excluded
                for note in notes:
                    warnings.warn(with_argument_names(note, folder), stacklevel=2)
        return self

    def plot(self, name: str = "influence") -> Any:
        """Plot a map on a glass brain.

        Parameters
        ----------
        name : str, default="influence"
            A key of ``maps_``, or a key of ``network_maps_`` with the prefix ``network_``.
            For a group, ``"network_probability"`` shows the influencer probability.

        Returns
        -------
        matplotlib.figure.Figure
            The new figure.
        """
        from matplotlib import pyplot

        from nonpipe.report import backdrop, brains, canvas, mni_template

        check_is_fitted(self)
        scan = self._scan
        array = scan.space.resample(*self._arrays[name]).astype(float)
        array = -np.log10(array) if name.endswith("pfwe") else array
        mni = mni_template.run() if self._adult_mni else None
        anatomy = backdrop.group_backdrop(scan, "", np.flatnonzero(array), mni)
        with canvas.styled():
            figure = pyplot.figure(figsize=canvas.LARGE_BRAIN, dpi=150)
            if name.endswith("modules"):
                brains.draw_modules(figure, anatomy, array.astype(int))
            else:
                label = "−log10 p" if name.endswith("pfwe") else name
                brains.draw_glass(figure, anatomy, array, brains.INFLUENCE, label)
        return figure

    def _resolved(self, table: str) -> Settings:
        given = self.settings or {}
        layer = layers.read_layer(given) if isinstance(given, str | Path) else ("settings", given)
        files: dict[str, Any] = dict.fromkeys(["samples", "input_dir", "events_dir"])
        files |= {"participants.table": table} if table else {}
        return layers.resolve([layer, ("the arguments", files)])

    def _fit(self, listing: Listing, s: Settings, folder: Path, notes: list[str]) -> None:
        study = review(s, listing).accepted()
        outputs = Outputs(
            study.task, study.space, study.task_name, False, study.space_code, (), study.format
        )
        records, writer = analyse(study, s, folder), InMemoryWriter(folder, outputs)
        published = [
            publish.run(subject, records[subject.label], s.modules, s.network, s.conditions, writer)
            for subject in study.subjects
        ]
        rows = [receipt["row"] for receipt in published]
        warned = [(r["row"]["subject"], text) for r in published for text in r["warnings"]]
        notes += study.notes + each_once(warned)
        reasons = [f"sub-{r['subject']} is excluded: {r['reason']}" for r in rows if r["reason"]]
        labels = [row["subject"] for row in rows if not row["reason"]]
        statistics = analyse_group(study, s, records, folder)
        group = group_map.run(
            rows, statistics, s.evidence.reliability, s.conditions.contrasts, writer
        )
        members = []
        if has_network(study, s) or study.comparisons:
            network, compared = analyse_network(study, s, records, folder)
        if has_network(study, s):
            facts = network_map.run(network, statistics, writer)
            members = facts["subjects"]
            notes += facts["notes"]
        if study.comparisons:
            notes += comparison_maps.run(compared, s.participants.compare, writer)["notes"]
        if not (labels or members):
            raise Excluded("\n".join(reasons))
        self._keep(writer, labels, alone=len(rows) == 1)
        self._keep_network(writer, s.participants.compare)
        self._scan = records[(labels or members)[0]].load(Scan)
        drawn = self.maps_ | {f"network_{key}": image for key, image in self.network_maps_.items()}
        paths = {id(image): path for path, image in writer.images.items()}
        self._arrays = {name: writer.arrays[paths[id(image)]] for name, image in drawn.items()}
        self._adult_mni = outputs.in_adult_mni
        summary = Summary(published, group["mapped"], group["tested"], [], None, {}, writer.tables)
        notes += reasons + group["notes"] * (len(rows) > 1) + doubts(summary, s)

    def _keep(self, writer: InMemoryWriter, labels: list[str], alone: bool) -> None:
        outputs = writer.outputs

        def stacked(name: str) -> pandas.DataFrame:
            frames = {label: writer.frames[outputs.subject(label, name)] for label in labels}
            if not frames:
                return pandas.DataFrame()
            return pandas.concat(frames, names=["subject"]).reset_index(0).reset_index(drop=True)

        self.subject_maps_ = {
            label: writer.named({name: outputs.subject(label, name) for name in SUBJECT_FILES})
            for label in labels
        }
        of_group = writer.named({name: outputs.group(name) for name in GROUP_FILES})
        self.maps_ = self.subject_maps_[labels[0]] if alone else of_group
        self.influence_img_, self.modules_img_ = map(self.maps_.get, ("influence", "modules"))
        self.nodes_, self.edges_ = stacked("nodes"), stacked("edges")
        self.subjects_ = writer.frames[outputs.subjects_table]
        reasons = self.subjects_["reason"]
        self.subjects_["reason"] = reasons.map(
            lambda r: with_argument_names(r, writer.folder), "ignore"
        )
        self.regions_ = writer.frames.get(outputs.group("regions"))
        self.networks_ = {
            label: Network.from_edges(
                writer.frames[outputs.subject(label, "edges")][["source", "target"]],
                writer.frames[outputs.subject(label, "nodes")]["module"],
            )
            for label in labels
        }

    def _keep_network(self, writer: InMemoryWriter, columns: list[str]) -> None:
        outputs = writer.outputs
        self.network_maps_ = writer.named({name: outputs.network(name) for name in NETWORK_FILES})
        nodes, edges, self.network_regions_ = (
            writer.frames.get(outputs.network(name)) for name in ("nodes", "edges", "regions")
        )
        self.network_nodes_, self.network_edges_, self.group_network_ = nodes, edges, None
        if nodes is not None and edges is not None:
            self.group_network_ = Network.from_edges(edges[["source", "target"]], nodes["module"])
        self.comparisons_ = writer.frames.get(outputs.comparisons_table)
        self.comparison_maps_: dict[str, dict[str, dict[str, Any]]] = {}
        for column, tag in zip(columns, labels_for(columns), strict=True):
            for measure in MEASURES:
                paths = {
                    stat: outputs.comparison(tag, measure, stat) for stat in ("effect", "pfwe")
                }
                if maps := writer.named(paths):
                    self.comparison_maps_.setdefault(column, {})[measure] = maps
