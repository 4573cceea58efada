"""One graph in every format, and files that are malformed, oversized or nested."""

import bz2
import gzip
import lzma
import struct
import tarfile
import zipfile
from contextlib import suppress
from io import BytesIO

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

from nonpipe.errors import InputError
from nonpipe.io.graphs import unpacking
from nonpipe.io.graphs.network_files import read_network
from nonpipe.io.graphs.thresholds import Degrees
from tests.io.graph_files import saved, table, tar

GRAPH = nx.relabel_nodes(nx.barabasi_albert_graph(12, 2, seed=1), lambda node: node + 1)
LINKS, NODES = sorted(map(sorted, GRAPH.edges)), list(map(str, range(1, 13)))
MATRIX = nx.to_numpy_array(GRAPH, sorted(GRAPH))
LIST = "".join(f"{a} {b}\n" for a, b in LINKS)
ROWS = [[f"{value:g}" for value in row] for row in MATRIX]
LABELLED = [[node, *row] for node, row in zip(NODES, ROWS, strict=True)]


def zipped(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("readme.html", "About")
        archive.writestr("graph.edges", LIST)


TEXTS = {
    "from and to": '"from","to"\n' + table(LINKS),
    "other names": "ROI1 ROI2\n" + LIST,
    "an index": table([("", 0, 1), *((k, *link) for k, link in enumerate(LINKS))]),
    "an id": table([("id", "gene_a", "gene_b", "kind"), *((7, *link, "x") for link in LINKS)]),
    "weights": LIST.replace("\n", " 0.5\n"),
    "attributes": LIST.replace("\n", " {}\n"),
    "weights as attributes": LIST.replace("\n", " {'weight': 2, 'a': 'b c'}\n")
    + "1 1 {'weight': 0}",
    "KONECT": "% sym unweighted\n% 20 12 12\n" + LIST.replace("\n", " 1 1262304000\n"),
    "SNAP": "# Undirected graph\n# FromNodeId\tToNodeId\n" + table(LINKS, "\t"),
    "all pairs": table(
        [
            ("source", "target", "weight"),
            *((a + 1, b + 1, w) for (a, b), w in np.ndenumerate(MATRIX)),
        ]
    ),
    "counts": f"12 {len(LINKS)}\n{LIST}",
    "three counts": f"12 12 {len(LINKS)}\n{LIST}",
    "matrix": table(ROWS),
    "matrix with spaces": table(ROWS, "  "),
    "labelled": table([["", *NODES], *LABELLED]),
    "labelled by R": table([NODES, *LABELLED], " "),
    "labelled above": table([NODES, *ROWS], "\t"),
    "Pajek": "*Network a\n*Vertices 12\n*Edges :1\n" + LIST,
    "Pajek lists": "*vertices 12\n*Arcslist\n" + table([[n, *GRAPH[n]] for n in GRAPH], " "),
    "Pajek matrix": "*Vertices 12\n*Matrix\n" + table(ROWS, " "),
}
KONECT = {
    "./a/README.a": b"About",
    "./a/ent.a.person.name": b"Ann\nBob\n",
    "./a/out.a": TEXTS["KONECT"].encode(),
    "./a/._out.a": b"\0",
    "./a/meta.a": b"name: A",
}
WRITERS = {
    "a.graphml": lambda path: nx.write_graphml(GRAPH, path),
    "a.gexf": lambda path: nx.write_gexf(GRAPH, path),
    "a.gml": lambda path: nx.write_gml(GRAPH, path),
    "a.gml.gz": lambda path: nx.write_gml(GRAPH, path),
    "a.net": lambda path: nx.write_pajek(GRAPH, path),
    "a.mtx": lambda path: io.mmwrite(path, sparse.coo_array(MATRIX)),
    "dense.mtx": lambda path: io.mmwrite(path, MATRIX),
    "a.npy": lambda path: np.save(path, MATRIX > 0),
    "a.npz": lambda path: np.savez_compressed(path, w=MATRIX, ci=np.arange(12)),
    "sparse.npz": lambda path: sparse.save_npz(path, sparse.csr_array(np.triu(MATRIX))),
    "a.mat": lambda path: io.savemat(path, {"CIJ": MATRIX, "n": 12, "name": "a"}),
    "sparse.mat": lambda path: io.savemat(path, {"Problem": {"A": sparse.csc_array(MATRIX)}}),
    "v4.mat": lambda path: io.savemat(path, {"n": 12, "A": MATRIX, "name": "a"}, format="4"),
    "sparse4.mat": lambda path: io.savemat(path, {"A": sparse.csc_array(MATRIX)}, format="4"),
    "big-endian.mat": lambda path: path.write_bytes(
        struct.pack(">5i2s", 1000, 12, 12, 0, 2, b"A") + MATRIX.astype(">f8").tobytes()
    ),
    "packed.mat": lambda path: io.savemat(path, {"A": MATRIX}, do_compression=True),
    "a.tar": lambda path: path.write_bytes(tar(KONECT)),
    "a.tar.gz": lambda path: path.write_bytes(tar(KONECT, "w:gz")),
    "a.tar.bz2": lambda path: path.write_bytes(tar(KONECT, "w:bz2")),
    "a.tar.xz": lambda path: path.write_bytes(tar(KONECT, "w:xz")),
    "one.tar": lambda path: path.write_bytes(
        tar({"README": b"About", "._a.gz": b"\0", "a.gz": gzip.compress(LIST.encode())})
    ),
    "a.txt.gz": lambda path: path.write_bytes(gzip.compress(LIST.encode())),
    "a.txt.bz2": lambda path: path.write_bytes(bz2.compress(LIST.encode())),
    "a.txt.xz": lambda path: path.write_bytes(lzma.compress(LIST.encode())),
    "a.zip": zipped,
}
WRITERS |= {name: lambda path, text=text: path.write_text(text) for name, text in TEXTS.items()}


def read(folder, content, *arguments, **options):
    said = []
    network, names = read_network(saved(folder, content), *arguments, warn=said.append, **options)
    return sorted([names[a], names[b]] for a, b in network.edges()), "\n".join(said)


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_network(tmp_path, name):
    WRITERS[name](tmp_path / name)
    network, names = read_network(tmp_path / name, warn=str)
    assert (names, sorted((network.edges() + 1).tolist())) == (NODES, LINKS)


@pytest.mark.parametrize("header", ["region1,region2", "0,1", "From,To", "a,b,weight"])
def test_a_header_above_names(tmp_path, header):
    rows = "pons,insula\ninsula,cuneus\n".replace("\n", ",1\n" if "weight" in header else "\n")
    assert read(tmp_path, f"{header}\n{rows}") == ([["cuneus", "insula"], ["pons", "insula"]], "")


@pytest.mark.parametrize(
    ("text", "n_links", "words"),
    [
        ("gene,protein\na,b\nb,c\n", 3, "If they are a header"),
        ("ROI1 ROI2\nROI3 ROI4\n", 2, "If they are a header"),
        ("0,1\n1,2\n2,3\n", 3, "pandas' header"),
        ("3 2\n1 2\n2 3\n", 2, "is read as counts"),
        ("9 2\n1 2\n2 3\n", 3, "may be counts"),
        ("1 2 0\n1 3 1\n2 3 0\n3 4 1\n", 2, "2 pairs have a weight of 0"),
        ("% bip unweighted\n1 1\n1 2\n2 1\n", 3, "is bipartite"),
        (table(nx.complete_graph(range(1, 7)).edges), 15, "100% of all pairs"),
    ],
)
def test_what_could_be_read_otherwise_gets_a_warning(tmp_path, text, n_links, words):
    links, said = read(tmp_path, text)
    assert (len(links), words in said) == (n_links, True)


def test_the_strongest_links_of_a_dense_matrix(tmp_path):
    weights = MATRIX + np.random.default_rng(0).uniform(-0.4, 0.4, MATRIX.shape)
    np.fill_diagonal(weights, np.inf)
    with pytest.raises(InputError, match="needs a threshold"):
        read(tmp_path, table(weights))
    links, _ = read(tmp_path, table(weights), degrees=Degrees(mean=2 * len(LINKS) / 12))
    assert sorted(sorted(map(int, link)) for link in links) == LINKS


def test_modules_by_row_and_a_choice_of_matrix(tmp_path):
    io.savemat(tmp_path / "a.mat", {"W": MATRIX, "D": 1 - MATRIX, "Ci": np.arange(12) // 6})
    with pytest.raises(InputError, match=r"W \(12 × 12\), D .* --variable"):
        read_network(tmp_path / "a.mat")
    (tmp_path / "ci.txt").write_text("1\n" * 6 + "2\n" * 6)
    for nodes in ("a.mat", "ci.txt"):
        network, _ = read_network(tmp_path / "a.mat", tmp_path / nodes, str, variable="W")
        assert (network.n_links, network.modules.tolist()) == (len(LINKS), [0] * 6 + [1] * 6)


BANNER = "%%MatrixMarket matrix coordinate pattern general\n"
NPY = b"\x93NUMPY\x01\x00\x46\x00"
NPY += b"{'descr': '<f8', 'fortran_order': False, 'shape': (999999, 999999), }\n"
HOLES = tarfile.TarInfo("out.a")
HOLES.pax_headers = {"GNU.sparse.map": "0,4", "GNU.sparse.size": str(2**40)}


def npz(kind, shape, data, **indices):
    np.savez(stream := BytesIO(), format=kind, shape=shape, data=data, **indices)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(bytes(2**21)), "decompresses to more than"),
        (gzip.compress(LIST.encode())[:40], "cannot be decompressed"),
        (tar({"out.a": bytes(2**21)}, "w:gz"), "decompresses to more than"),
        (tar({HOLES: b"1 2\n"}), "decompresses to more than"),
        (tar({f"{k}": b"" for k in range(21)}), "more than 20 members"),
        (tar({"out.a": b"1 2", "out.b": b"1 2"}), "of out.a, out.b. Extract it"),
        (tar({"out.a": LIST.encode() * 20})[:1024], "cannot be decompressed"),
        (b"\x28\xb5\x2f\xfd....", "Zstandard"),
        (BANNER + "2000000000 2000000000 1\n1 2\n", "declares 2,000,000,000 nodes"),
        (BANNER + "3 3 99999999999\n1 2\n", "too short"),
        (BANNER + "3 3 1\n1 9\n", "not valid Matrix Market"),
        ("%%MatrixMarket matrix array real general\n0 0\n", "no rows"),
        (npz("csr", (3, 3), [1.0], indices=[1], indptr=[0, 9999, 0, 0]), "out of order"),
        (npz("dia", (2**31, 2**31), [[1.0]], offsets=[1]), "declares"),
        (npz("dia", (3, 3), [[1.0]], offsets=[2**31 - 1]), "outside the matrix"),
        (npz("bsr", (3, 3), np.ones((1, 2, 2)), indices=[0], indptr=[0, 1, 1, 1]), "not valid"),
        ("source,target,weight\na,b,2\nb,c,#DIV/0!\n", "line 3: '#DIV/0!' is not a valid weight"),
        (table(np.random.default_rng(0).random((7, 6))), "first row holds weights, so the matrix"),
        ("a pp b 0.5\nb pp c 2\n", "'b' is not a valid weight"),
        (BANNER + "3 4 1\n1 2\n", "square"),
        (NPY, "not valid"),
        ("*Vertices 99999999999\n", "declares"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3"),
        ("*Vertices 3 1\n*Matrix\n1 1 1\n", "3 entries, and not 1 × 2"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "not a node id"),
        ("graph [ node [ id 1 ]", "truncated"),
        ("graph [" + "a [" * 50_000, "nested too deeply"),
        ("<graphml>" + "<graph>" * 50_000, "not valid GraphML"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "XML entities"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "file",
)
def test_a_malformed_or_oversized_file_is_refused(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr(unpacking, "_ANY_RATIO", 2**20)
    monkeypatch.setattr(unpacking, "_MAX_MEMBERS", 20)
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


PIECES = st.sampled_from(
    [*'012 ,\t\n"#%*{}-.;é²', "", "99999999999", "nan", "*Edges\n", "*Matrix\n"]
)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(
    st.sampled_from(sorted(TEXTS.values())),
    st.lists(st.tuples(st.integers(0, 80), st.integers(0, 300), PIECES), min_size=1, max_size=3),
)
def test_a_damaged_file_gives_a_network_or_a_message(tmp_path_factory, text, edits):
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + (length if length > 100 else length % 3) :]
    with suppress(InputError):
        links, _ = read(tmp_path_factory.getbasetemp(), text)
        assert all(a != b for a, b in links)


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zip_member_that_understates_its_size_meets_the_limit(tmp_path, monkeypatch, method):
    def packed(content, size=None):
        with zipfile.ZipFile(tmp_path / "a.zip", "w", method) as archive:
            archive.writestr("a", content)
            archive.getinfo("a").file_size = size or len(content)
        return (tmp_path / "a.zip").read_bytes()

    assert read(tmp_path, packed(LIST)) == read(tmp_path, LIST)
    monkeypatch.setattr(unpacking, "_ANY_RATIO", 2**20)
    with pytest.raises(InputError, match="decompresses to more than"):
        read(tmp_path, packed(bytes(2**21), size=10))
