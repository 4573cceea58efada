"""`InfluenceModel`."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas
from joblib import effective_n_jobs
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from nonpipe.errors import Excluded, InputError
from nonpipe.export.names import (
    DESCRIPTION,
    GROUP_FILES,
    NETWORK_FILES,
    PARCEL_FILES,
    REPORT,
    SUBJECT_FILES,
)
from nonpipe.io.files import read_json
from nonpipe.io.images import read_map
from nonpipe.model import folder
from nonpipe.model.arguments import store_arguments
from nonpipe.model.html_report import Report
from nonpipe.model.messages import Wording
from nonpipe.model.notes import result_notes, subject_warnings
from nonpipe.model.published import Published
from nonpipe.non import Network
from nonpipe.run.checks import accept_study
from nonpipe.run.describe import INPUTS
from nonpipe.stats.permutation import ALPHA
from nonpipe.study.parcels.records import WEIGHTS


class InfluenceModel(BaseEstimator):
    """Map the collective influencers of one subject or of a group.

    The estimator runs the workflow in another process, and reads its results into memory.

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
    n_jobs : int, optional
        The number of cores. By default it is one, and -1 means all. It does not affect the results.
    output_dir : path, optional
        The workflow's output folder. A later fit in the same folder repeats only the stages whose
        input or settings have changed. By default it is a temporary folder, which is deleted
        together with the model.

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
    comparison_networks_ : pandas.DataFrame or None
        Each comparison in the whole brain, in each network and in each pair of networks.
    comparison_edges_ : pandas.DataFrame or None
        The edges of each subnetwork, with ``participants.edges``.
    comparison_sites_ : pandas.DataFrame or None
        Each significant effect without each site, with ``participants.site``.
    comparison_nuisances_ : pandas.DataFrame or None
        Whether motion and the amount of data differ with each contrast.
    comparison_groups_ : pandas.DataFrame or None
        The numbers of excluded and of tested subjects in each group.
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
    parcel_sites_ : pandas.DataFrame or None
        The agreement of each site's map with the others', with ``participants.site``.
    parcel_site_maps_ : pandas.DataFrame or None
        The influence of each parcel at each site.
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
        n_jobs: int | None = None,
        output_dir: str | Path | None = None,
    ) -> None:
        self.t_r, self.mask_img, self.settings = t_r, mask_img, settings
        self.atlas_img, self.parcels = atlas_img, parcels
        self.n_jobs, self.output_dir = n_jobs, output_dir

    def fit(
        self,
        run_imgs: Any,
        events: Any = None,
        confounds: Any = None,
        subjects: Any = None,
        participants: Any = None,
        sessions: Any = None,
        tasks: Any = None,
        n_volumes: Any = None,
    ) -> "InfluenceModel":
        """Run the analysis. Notes and subject exclusions are issued as warnings.

        An array or a Series is accepted in place of any list.

        Parameters
        ----------
        run_imgs : 4-D image, SurfaceImage, Cifti2Image, array, DataFrame, path or list of these
            The preprocessed BOLD runs. An image is analysed as it is in memory, including any
            edits. It keeps the name and the sidecar of the file that it was loaded from.
            An array or a DataFrame holds parcel time series, with a row for each volume.
            If it is square and symmetric, or if ``parcels.matrix`` is set, it is a connectivity
            matrix. A 3-D array holds one run along each index of its first axis.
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
            is read from each BIDS file name, or else it is ``"01"``. Unlabelled time series and
            matrices are numbered, as one subject each.
        participants : pandas.DataFrame or path, optional
            The subject variables for ``participants.compare``. The subject labels are in the
            column ``participant_id`` or ``subject``, or else in the index. A column of the
            dtype ``category`` is categorical.
        sessions, tasks : str or list of str, optional
            The session and the task of each run, for ``participants.within``. By default they
            are read from each BIDS file name.
        n_volumes : int or list of int, optional
            The number of volumes that all connectivity matrices, or each, were computed from.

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
        given = self.get_params(deep=False) | {"run_imgs": run_imgs, "events": events}
        given |= {"confounds": confounds, "subjects": subjects, "participants": participants}
        given |= {"sessions": sessions, "tasks": tasks, "n_volumes": n_volumes}
        given["output_dir"] = self.output_dir or folder.temporary_folder(self)
        with TemporaryDirectory() as name:
            scratch = Path(name).resolve()
            wording, notes = Wording([scratch]), list[str]()
            try:
                self._fit(given, scratch, wording, notes)
            except (InputError, Excluded) as error:
                raise type(error)(wording(str(error))) from None
            finally:  # a note may say why every subject was excluded
                for note in dict.fromkeys(map(wording, notes)):
                    warnings.warn(note, stacklevel=2)
        return self

    def generate_report(self) -> Report:
        """Draw the figures, and write the workflow's report into the output folder.

        Returns
        -------
        Report
            A notebook displays it, and its method ``save_as_html(file_name)`` saves it.

        Raises
        ------
        nonpipe.errors.InputError
            If the output folder is gone, or if the input has changed since the fit.
        """
        check_is_fitted(self)
        out = Path(self._settings.output_dir)
        if folder.argument_times(self._settings) != self._argument_times:
            raise InputError(
                f"{out}: no longer holds this model's input. Fit the model again. For a report "
                "from a saved model, give it an output_dir of its own."
            )
        folder.run_workflow("group", self._settings, self._cores())
        if read_json(out / DESCRIPTION)[INPUTS] != self._input_digests:
            raise InputError("The input files have changed since the fit. Fit the model again.")
        return Report((out / REPORT).read_text("utf-8"))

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
        array = self._arrays[name].astype(float)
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

        from nonpipe.report.drawing import canvas, mni_template
        from nonpipe.report.drawing.parcel_brain import ParcelMarks, ParcelPainter, colour_scale
        from nonpipe.stages.parcels.anatomy import lie_in_template

        nodes = self.parcel_nodes_
        if nodes is None or nodes["x"].isna().any():
            raise InputError("There are no parcels with coordinates. Pass atlas_img or parcels.")
        positions, values = nodes[["x", "y", "z"]].to_numpy(), nodes["influence"].to_numpy()
        painter = ParcelPainter(
            positions, mni_template.run() if lie_in_template(positions) else None
        )
        marks = ParcelMarks(np.flatnonzero(nodes["p_fwe"] < ALPHA).tolist())
        with canvas.styled():
            figure = pyplot.figure(figsize=canvas.LARGE_BRAIN, dpi=150)
            painter.draw(figure, values, colour_scale(values), "influence", marks)
        return figure

    def _cores(self) -> int:
        if not (self.n_jobs is None or (isinstance(self.n_jobs, int | np.integer) and self.n_jobs)):
            raise InputError(f"n_jobs: is {self.n_jobs!r}. Give a number of cores, or -1 for all.")
        return int(effective_n_jobs(self.n_jobs))

    def _fit(
        self, given: dict[str, Any], scratch: Path, wording: Wording, notes: list[str]
    ) -> None:
        """Nothing is written into the output folder until the arguments have been accepted."""
        cores = self._cores()
        settings = store_arguments(given, scratch, wording, notes)
        study = accept_study(settings)
        notes += study.notes
        settings = folder.keep_arguments(scratch, settings)
        wording.folders.append(Path(settings.output_dir, folder.ARGUMENTS))
        folder.run_workflow("results", settings, cores)
        run = Published(study, settings)
        notes += subject_warnings(run)
        notes += result_notes(run, settings)
        self._read_voxels(run)
        self._read_network(run)
        self._read_parcels(run, study.parcels.parcels.names if study.parcels else [])
        self._read_comparisons(run)
        self._read_lesions(run)
        self._read_for_plots(run)
        for table in (self.subjects_, self.parcel_subjects_):
            if table is not None:
                table["reason"] = table["reason"].map(wording, "ignore")
        self._settings, self._argument_times = settings, folder.argument_times(settings)
        self._input_digests = read_json(run.folder / DESCRIPTION)[INPUTS]

    def _read_voxels(self, run: Published) -> None:
        outputs = run.outputs
        self.subject_maps_ = {
            label: run.images({name: outputs.subject(label, name) for name in SUBJECT_FILES}, label)
            for label in run.labels
        }
        self.maps_ = run.images(_main_maps(run), run.reference)
        self.influence_img_, self.modules_img_ = map(self.maps_.get, ("influence", "modules"))
        nodes, edges = (
            {label: run.table(outputs.subject(label, name)) for label in run.labels}
            for name in ("nodes", "edges")
        )
        self.nodes_, self.edges_ = _stacked(nodes), _stacked(edges)
        self.networks_ = {label: _network(nodes[label], edges[label]) for label in run.labels}
        self.subjects_ = run.table(outputs.subjects_table)
        self.regions_ = run.table(outputs.group("regions"))

    def _read_network(self, run: Published) -> None:
        path = run.outputs.network
        self.network_maps_ = run.images({name: path(name) for name in NETWORK_FILES}, run.reference)
        self.network_nodes_ = run.table(path("nodes"))
        self.network_edges_ = run.table(path("edges"))
        self.network_regions_ = run.table(path("regions"))
        self.network_hubs_ = run.table(path("hubs"))
        self.group_network_ = None
        if self.network_nodes_ is not None:
            self.group_network_ = _network(self.network_nodes_, self.network_edges_)

    def _read_parcels(self, run: Published, names: list[str]) -> None:
        path = run.outputs.parcels
        self.parcel_nodes_ = run.table(path("nodes"))
        self.parcel_values_ = run.table(path("values"))
        self.parcel_edges_ = run.table(path("edges"))
        self.parcel_modules_ = run.table(path("module_table"))
        self.parcel_reliability_ = run.table(path("reliability"))
        self.parcel_hubs_ = run.table(path("hubs"))
        self.parcel_attack_ = run.table(path("attack"))
        self.parcel_sites_ = run.table(path("sites"))
        self.parcel_site_maps_ = run.table(path("site_maps"))
        self.parcel_subjects_ = run.table(path("subjects"))
        included = (own for own in run.matrices if not own["row"]["reason"])
        given = {own["row"]["subject"]: own["given_as"] for own in included}
        self.parcel_correlations_ = {
            label: run.matrix(run.outputs.parcel_matrix(label, kind == WEIGHTS), names)
            for label, kind in given.items()
        }
        self.parcel_maps_ = run.images({name: path(name) for name in PARCEL_FILES})

    def _read_comparisons(self, run: Published) -> None:
        path = run.outputs.comparison_table
        self.comparisons_ = run.table(path("comparisons"))
        self.comparison_clusters_ = run.table(path("clusters"))
        self.comparison_values_ = run.table(path("values"))
        self.comparison_parcels_ = run.table(path("parcels"))
        self.comparison_networks_ = run.table(path("networks"))
        self.comparison_edges_ = run.table(path("edges"))
        self.comparison_sites_ = run.table(path("sites"))
        self.comparison_nuisances_ = run.table(path("nuisances"))
        self.comparison_groups_ = run.table(path("groups"))
        self.comparison_maps_: dict[str, dict[str, dict[str, Any]]] = {}
        for test in run.comparisons.get("tests", []):
            mesh_of = run.reference if test["analysis"] == "voxels" else None
            if maps := run.images(test["maps"], mesh_of):
                self.comparison_maps_.setdefault(test["contrast"], {})[test["description"]] = maps

    def _read_lesions(self, run: Published) -> None:
        self.lesions_ = run.table(run.outputs.lesion_table("lesions"))
        self.lesion_parcels_ = run.table(run.outputs.lesion_table("parcels"))
        self.lesion_maps_: dict[str, dict[str, Any]] = {}
        for own in run.lesions.get("shown", []):
            mesh_of = run.reference if own["analysis"] == "network" else None
            if maps := run.images({own["analysis"]: own["map"]}, mesh_of):
                self.lesion_maps_.setdefault(own["lesion"], {}).update(maps)

    def _read_for_plots(self, run: Published) -> None:
        """The maps that `plot` draws, in the upright space of the anatomy behind them."""
        self._arrays: dict[str, np.ndarray] = {}
        if not run.reference:
            return
        self._scan, self._adult_mni = run.scan(run.reference), run.outputs.in_adult_mni
        of_network = {f"network_{name}": run.outputs.network(name) for name in NETWORK_FILES}
        for name, path in (_main_maps(run) | of_network).items():
            if files := run.image_files(path):
                self._arrays[name] = read_map(files[0], self._scan.space)


def _main_maps(run: Published) -> dict[str, str]:
    """The paths of the group's files or, in a study of one subject, of that subject's."""
    if len(run.subjects) == 1 and run.labels:
        return {name: run.outputs.subject(run.labels[0], name) for name in SUBJECT_FILES}
    return {name: run.outputs.group(name) for name in GROUP_FILES}


def _stacked(tables: dict[str, Any]) -> pandas.DataFrame:
    if not tables:
        return pandas.DataFrame()
    return pandas.concat(tables, names=["subject"]).reset_index(0).reset_index(drop=True)


def _network(nodes: Any, edges: Any) -> Network:
    return Network.from_edges(edges[["source", "target"]], nodes["module"])
