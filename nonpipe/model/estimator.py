"""`InfluenceModel`."""

import warnings
from functools import partial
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
from nonpipe.export import (
    comparison_maps,
    group_map,
    lesion_maps,
    network_map,
    parcel_map,
    parcel_matrix,
    publish,
)
from nonpipe.export.names import (
    COMPARISON_TABLES,
    GROUP_FILES,
    NETWORK_FILES,
    PARCEL_FILES,
    SUBJECT_FILES,
    Outputs,
)
from nonpipe.io.series_file import VOLUMES_IN_ROWS
from nonpipe.io.store import Records
from nonpipe.model.frames import store_parcels, store_participants
from nonpipe.model.given import (
    as_file,
    as_image_file,
    holds_tables,
    list_arguments,
    with_argument_names,
    with_categories,
)
from nonpipe.model.in_process.comparisons import compare_parcels, compare_voxels
from nonpipe.model.in_process.network import analyse_network, lesion_network
from nonpipe.model.in_process.parcels import analyse_parcels, correlate
from nonpipe.model.in_process.subject import analyse
from nonpipe.model.in_process.summed import analyse_group
from nonpipe.model.memory import InMemoryWriter
from nonpipe.non import Network
from nonpipe.report.summary import Summary
from nonpipe.report.voxels.trust import doubts
from nonpipe.run.checks import review
from nonpipe.run.progress import each_once
from nonpipe.spaces import Space
from nonpipe.stages.subject.phase import Scan
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.listing import Listing
from nonpipe.study.parcels.named_atlases import is_name
from nonpipe.study.parcels.records import Parcels
from nonpipe.study.study import Study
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
    atlas_img : image, path or str, optional
        The atlas of the parcel analysis, as a label image or a name such as ``"schaefer200"``.
    parcels : pandas.DataFrame, list of str or path, optional
        The table of the parcels, with any of the columns ``index``, ``name``, ``network``, ``x``,
        ``y`` and ``z``. A list gives only their names.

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
    subjects_ : pandas.DataFrame or None
        One row per subject. The column ``reason`` says why a subject was excluded. None if only
        parcels are analysed.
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
    network_hubs_ : pandas.DataFrame or None
        The correlation of the group network's influence with each other hub measure.
    comparison_maps_ : dict
        The ``"effect"``, ``"t"`` or ``"F"``, and ``"pfwe"`` maps of each comparison, by contrast
        and by measure, as in ``comparison_maps_["diagnosis"]["phase"]["pfwe"]``. The measures of
        parcels are ``"parcelinfluence"`` and ``"parcelconnectivity"``.
    comparisons_ : pandas.DataFrame or None
        The peak of each comparison, and its direction. This and the next three tables are None
        if there are no comparisons.
    comparison_clusters_ : pandas.DataFrame or None
        Every significant cluster or parcel, with its means, its effect and its p-value.
    comparison_values_ : pandas.DataFrame or None
        Each subject's value in each of those, and in each influencer region.
    comparison_parcels_ : pandas.DataFrame or None
        Each comparison in each parcel.
    parcel_nodes_ : pandas.DataFrame or None
        One row per parcel, with its influence, its confidence interval and both tests. This and
        the following tables are None if there is no parcel analysis.
    parcel_values_ : pandas.DataFrame or None
        The influence and the connectivity of each parcel in each subject.
    parcel_edges_ : pandas.DataFrame or None
        The most frequent links between parcels.
    parcel_modules_ : pandas.DataFrame or None
        One row per module of parcels.
    parcel_reliability_ : pandas.DataFrame or None
        The split-half reliability, and the agreement with the map under other modules.
    parcel_hubs_ : pandas.DataFrame or None
        The correlation of the influence with each other hub measure.
    parcel_attack_ : pandas.DataFrame or None
        The attacks on held-out subjects, by influence and by the other measures.
    parcel_subjects_ : pandas.DataFrame or None
        The quality measures of each subject in the parcel analysis.
    parcel_correlations_ : dict of str to pandas.DataFrame
        Each subject's phase correlation between parcels, by subject label.
    parcel_maps_ : dict of str to image
        The maps ``"influence"``, ``"pfwe"``, ``"excess"``, ``"spatial_pfwe"`` and ``"modules"``,
        if there is an atlas image.
    lesions_ : pandas.DataFrame or None
        The damage and the p-value of each lesion of the setting ``lesions``.
    lesion_parcels_ : pandas.DataFrame or None
        The parcels that each lesion takes, and how often it cuts off each of the others.
    lesion_maps_ : dict
        What each lesion cuts off, by its name and then by ``"parcels"`` or ``"network"``.

    Notes
    -----
    Maps have the format of the runs: ``Nifti1Image`` for volumes, ``Cifti2Image`` for CIFTI data,
    and nilearn's ``SurfaceImage`` for GIFTI data.
    """

    def __init__(
        self,
        t_r: float | None = None,
        mask_img: Any = None,
        settings: Any = None,
        atlas_img: Any = None,
        parcels: Any = None,
    ) -> None:
        self.t_r, self.mask_img, self.settings = t_r, mask_img, settings
        self.atlas_img, self.parcels = atlas_img, parcels

    def fit(
        self,
        run_imgs: Any,
        events: Any = None,
        confounds: Any = None,
        subjects: Any = None,
        participants: Any = None,
        sessions: Any = None,
        tasks: Any = None,
    ) -> "InfluenceModel":
        """Run the analysis. Notes and subject exclusions are issued as warnings.

        An array or a Series is accepted in place of any list.

        Parameters
        ----------
        run_imgs : 4-D image, SurfaceImage, Cifti2Image, array, DataFrame, path or list of these
            The preprocessed BOLD runs. An image is analysed as it is in memory, including any
            edits. It keeps the name and the sidecar of the file that it was loaded from.
            An array or a DataFrame holds parcel time series, with a row for each volume.
        events : pandas.DataFrame, path or list of these, optional
            The task events, for all runs or for each run, with the BIDS columns ``onset``,
            ``duration`` and ``trial_type``. A named index is treated as a column. The parcel
            analysis needs none. For voxels without events, set ``design.period`` and
            ``design.first_onset``.
        confounds : pandas.DataFrame, array, path or list of these, optional
            Nuisance regressors for each run, with one row per volume. The setting
            ``phase.confounds`` selects the columns. By default, unnamed columns are all used.
        subjects : str or list of str, optional
            The subject label, for all runs or for each run. Runs with the same label are pooled.
            The label also determines the subject's random seed, as in the workflow. By default it
            is read from each BIDS file name, or else it is ``"01"``. Unlabelled time series are
            numbered, as one subject each.
        participants : pandas.DataFrame or path, optional
            The subject variables for ``participants.compare``. The subject labels are in the
            column ``participant_id`` or ``subject``, or else in the index. A column of the
            dtype ``category`` is categorical.
        sessions, tasks : str or list of str, optional
            The session and the task of each run, for ``participants.within``. By default they
            are read from each BIDS file name.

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
        given |= {"sessions": sessions, "tasks": tasks}
        # With one thread, results match the workflow's to the last digit.
        with TemporaryDirectory() as scratch, threadpool_limits(1):
            folder, notes = Path(scratch).resolve(), list[str]()
            try:
                settings = self._resolved(run_imgs, participants, folder)
                self._fit(list_arguments(given, folder, settings), settings, folder, notes)
            except (InputError, Excluded) as error:
                raise type(error)(with_argument_names(str(error), folder)) from None
            finally:  # a note may say why every subject was excluded
                for note in dict.fromkeys(notes):
                    warnings.warn(with_argument_names(note, folder), stacklevel=2)
        return self

    def plot(self, name: str = "influence") -> Any:
        """Plot a map on a glass brain.

        Parameters
        ----------
        name : str, default="influence"
            A key of ``maps_``, or a key of ``network_maps_`` with the prefix ``network_``.
            For a group, ``"network_probability"`` shows the influencer probability.
            ``"parcels"`` shows the influence of the parcels, and is the default without voxels.

        Returns
        -------
        matplotlib.figure.Figure
            The new figure.
        """
        from matplotlib import pyplot

        from nonpipe.report.drawing import backdrop, brains, canvas, mni_template

        check_is_fitted(self)
        if name == "parcels" or (name == "influence" and not self._arrays):
            return self._plot_parcels()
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

    def _plot_parcels(self) -> Any:
        from matplotlib import pyplot

        from nonpipe.report.drawing import brains, canvas, mni_template
        from nonpipe.report.parcels import figures as parcel_figures

        nodes = self.parcel_nodes_
        if nodes is None or nodes["x"].isna().any():
            raise InputError("There are no parcels with coordinates. Pass atlas_img or parcels.")
        positions, values = nodes[["x", "y", "z"]].to_numpy(), nodes["influence"].to_numpy()
        ringed, mni = nodes["p_fwe"].to_numpy() < ALPHA, mni_template.run()
        with canvas.styled():
            figure = pyplot.figure(figsize=canvas.LARGE_BRAIN, dpi=150)
            parcel_figures.draw_markers(
                figure, positions, values, ringed, brains.INFLUENCE, "influence", mni
            )
        return figure

    def _resolved(self, run_imgs: Any, participants: Any, folder: Path) -> Settings:
        given, atlas = self.settings or {}, self.atlas_img
        layer = layers.read_layer(given) if isinstance(given, str | Path) else ("settings", given)
        if not (isinstance(atlas, str) and is_name(atlas)):
            atlas = as_image_file(atlas, folder / "atlas_img[]")
        files = {
            "participants.table": as_file(
                participants, folder / "participants[]", store_participants
            ),
            "parcels.table": as_file(self.parcels, folder / "parcels[]", store_parcels),
            "parcels.atlas": atlas,
        }
        arguments: dict[str, Any] = dict.fromkeys(["samples", "input_dir", "events_dir"])
        arguments |= {key: value for key, value in files.items() if value}
        usual = {"parcels.orientation": VOLUMES_IN_ROWS} if holds_tables(run_imgs) else {}
        stack = [("the arguments", usual), layer, ("the arguments", arguments)]
        return with_categories(layers.resolve(stack), participants)

    def _fit(self, listing: Listing, s: Settings, folder: Path, notes: list[str]) -> None:
        study = review(s, listing).accepted()
        outputs = Outputs(
            study.task, study.space, study.task_name, False, study.space_code, (), study.format
        )
        writer, failures = InMemoryWriter(folder, outputs), []
        notes += study.notes
        self._arrays: dict[str, tuple[np.ndarray, Space]] = {}
        self._keep(writer, [], alone=False)
        self._keep_network(writer)
        analyses = [self._fit_parcels] * bool(study.parcels) + [self._fit_voxels] * study.has_voxels
        done = {}
        for analysis in analyses:
            try:
                done[analysis] = analysis(study, s, writer, notes)
            except Excluded as reason:
                failures.append(str(reason))
        if len(failures) == len(analyses):
            raise Excluded("\n".join(failures))
        notes += failures
        self._keep_parcels(writer, [subject.label for subject in study.subjects])
        absent = Records([]), Records([])
        of_voxels, of_parcels = (done.get(k, absent) for k in (self._fit_voxels, self._fit_parcels))
        parcels = study.parcels.parcels if study.parcels else Parcels([], [])
        columns, names = s.participants.compare, [lesion.name for lesion in study.lesions]
        facts = comparison_maps.run(of_voxels[0], of_parcels[0], columns, parcels, writer)
        notes += facts["notes"]
        lesioned: dict[str, Any] = {"shown": [], "notes": []}
        if names:
            lesioned = lesion_maps.run(of_voxels[1], of_parcels[1], names, parcels, writer)
        notes += lesioned["notes"]
        self._keep_lesions(writer, lesioned["shown"])
        self._keep_comparisons(writer, facts["tests"])

    def _fit_parcels(
        self, study: Study, s: Settings, writer: InMemoryWriter, notes: list[str]
    ) -> tuple[Records, Records]:
        """Return the records of its comparisons, and those of its lesions."""
        assert study.parcels
        parcels, records = study.parcels.parcels, correlate(study.parcels, writer.folder)
        published = parcel_matrix.run(study.parcels.subjects, parcels.names, records, writer)
        rows, reasons = _rows_and_reasons(published, notes)
        statistics = analyse_parcels(parcels, records, s, writer.folder, study.lesions)
        group = parcel_map.run(rows, parcels, statistics, writer)
        writer.tables.clear()
        if group["reason"]:
            raise Excluded("\n".join(reasons))
        notes += reasons + group["notes"]
        return compare_parcels(study, s, records, statistics, writer.folder), statistics

    def _fit_voxels(
        self, study: Study, s: Settings, writer: InMemoryWriter, notes: list[str]
    ) -> tuple[Records, Records]:
        """Return the records of its comparisons, and those of its lesions."""
        folder, outputs = writer.folder, writer.outputs
        records = analyse(study, s, folder)
        published = [
            publish.run(subject, records[subject.label], s.modules, s.network, s.conditions, writer)
            for subject in study.subjects
        ]
        rows, reasons = _rows_and_reasons(published, notes)
        labels = [row["subject"] for row in rows if not row["reason"]]
        statistics = analyse_group(study, s, records, folder)
        group = group_map.run(
            rows, statistics, s.evidence.reliability, s.conditions.contrasts, writer
        )
        members, compared, network = [], Records([]), Records([])
        if has_network(study, s) or study.comparisons:
            network = analyse_network(study, s, records, folder)
        if has_network(study, s):
            facts = network_map.run(network, statistics, writer)
            members = facts["subjects"]
            notes += facts["notes"]
        if study.comparisons:
            compared = compare_voxels(study, s, records, network, folder)
        if has_network(study, s):
            network = lesion_network(study, s, network, folder)
        if not (labels or members):
            raise Excluded("\n".join(reasons))
        self._keep(writer, labels, alone=len(rows) == 1)
        self._keep_network(writer)
        self._scan = records[(labels or members)[0]].load(Scan)
        drawn = self.maps_ | {f"network_{key}": image for key, image in self.network_maps_.items()}
        paths = {id(image): path for path, image in writer.images.items()}
        self._arrays = {name: writer.arrays[paths[id(image)]] for name, image in drawn.items()}
        self._adult_mni = outputs.in_adult_mni
        summary = Summary(published, group["mapped"], group["tested"], [], None, {}, writer.tables)
        notes += reasons + group["notes"] * (len(rows) > 1) + doubts(summary, s)
        return compared, network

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
        self.subjects_ = _subjects_table(writer, outputs.subjects_table)
        self.regions_ = writer.frames.get(outputs.group("regions"))
        self.networks_ = {
            label: Network.from_edges(
                writer.frames[outputs.subject(label, "edges")][["source", "target"]],
                writer.frames[outputs.subject(label, "nodes")]["module"],
            )
            for label in labels
        }

    def _keep_network(self, writer: InMemoryWriter) -> None:
        outputs = writer.outputs
        self.network_maps_ = writer.named({name: outputs.network(name) for name in NETWORK_FILES})
        nodes, edges, self.network_regions_ = (
            writer.frames.get(outputs.network(name)) for name in ("nodes", "edges", "regions")
        )
        self.network_hubs_ = writer.frames.get(outputs.network("hubs"))
        self.network_nodes_, self.network_edges_, self.group_network_ = nodes, edges, None
        if nodes is not None and edges is not None:
            self.group_network_ = Network.from_edges(edges[["source", "target"]], nodes["module"])

    def _keep_comparisons(self, writer: InMemoryWriter, tests: list[dict[str, Any]]) -> None:
        frames = {
            name: writer.frames.get(writer.outputs.comparison_table(name))
            for name in COMPARISON_TABLES
        }
        self.comparisons_, self.comparison_clusters_ = frames["comparisons"], frames["clusters"]
        self.comparison_values_, self.comparison_parcels_ = frames["values"], frames["parcels"]
        self.comparison_maps_: dict[str, dict[str, dict[str, Any]]] = {}
        for test in tests:
            if maps := writer.named(test["maps"]):
                self.comparison_maps_.setdefault(test["contrast"], {})[test["description"]] = maps

    def _keep_lesions(self, writer: InMemoryWriter, shown: list[dict[str, Any]]) -> None:
        self.lesions_ = writer.frames.get(writer.outputs.lesion_table("lesions"))
        self.lesion_parcels_ = writer.frames.get(writer.outputs.lesion_table("parcels"))
        self.lesion_maps_: dict[str, dict[str, Any]] = {}
        for own in shown:
            if maps := writer.named({own["analysis"]: own["map"]}):
                self.lesion_maps_.setdefault(own["lesion"], {}).update(maps)

    def _keep_parcels(self, writer: InMemoryWriter, labels: list[str]) -> None:
        outputs, frames = writer.outputs, writer.frames
        self.parcel_nodes_ = frames.get(outputs.parcels("nodes"))
        self.parcel_values_ = frames.get(outputs.parcels("values"))
        self.parcel_edges_ = frames.get(outputs.parcels("edges"))
        self.parcel_modules_ = frames.get(outputs.parcels("module_table"))
        self.parcel_reliability_ = frames.get(outputs.parcels("reliability"))
        self.parcel_hubs_ = frames.get(outputs.parcels("hubs"))
        self.parcel_attack_ = frames.get(outputs.parcels("attack"))
        self.parcel_subjects_ = _subjects_table(writer, outputs.parcels("subjects"))
        paths = {label: outputs.parcel_matrix(label) for label in labels}
        self.parcel_correlations_ = {k: frames[path] for k, path in paths.items() if path in frames}
        self.parcel_maps_ = writer.named({name: outputs.parcels(name) for name in PARCEL_FILES})


def _rows_and_reasons(
    published: list[dict[str, Any]], notes: list[str]
) -> tuple[list[dict[str, Any]], list[str]]:
    """The subjects' rows, and why some are excluded. Their warnings are added to `notes`."""
    rows = [receipt["row"] for receipt in published]
    notes += each_once([(r["row"]["subject"], text) for r in published for text in r["warnings"]])
    return rows, [f"sub-{r['subject']} is excluded: {r['reason']}" for r in rows if r["reason"]]


def _subjects_table(writer: InMemoryWriter, path: str) -> Any:
    if (table := writer.frames.get(path)) is not None:
        named = partial(with_argument_names, folder=writer.folder)
        table["reason"] = table["reason"].map(named, "ignore")
    return table
