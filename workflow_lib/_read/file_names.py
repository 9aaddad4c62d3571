"""Tell from their names which files are matrices, of which sample, and which lists they need."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

ZARR_MARKS = (".zgroup", "zarr.json")

_PACKED = r"(?:\.(?:gz|bgz|bz2|xz|zstd?))*"
_ENDINGS = {  # If a sample has its matrix in several formats, the earliest here is read.
    "hdf5": r"\.(?:h5|hdf5)",
    "market": r"\.mtx|(?<=quants_mat)(?=\.gz$)",  # The second is alevin's binary format.
    "object": r"\.(?:h5ad|h5mu|zarr|loom|rds|rda|rdata)",
    "archive": r"\.(?:zip|tar|tgz|tbz2?|txz|tzst)",
    "text": r"\.(?:tsv|csv|txt|tab|gct|dge|counts?|xlsx)",
}
_ENDING = re.compile(rf"(?:{'|'.join(_ENDINGS.values())})*{_PACKED}$", re.IGNORECASE)


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?:^|[-_. /])(?:{pattern})(?=$|[-_. /])", re.IGNORECASE)


_FILTERED = _words("filtered")
_UNFILTERED = _words("raw|unfiltered")
_SECOND_CHOICES = r"normali[sz]ed|lognorm|tpm|cpm|[fr]pkm|GeneFull\w*|DBEC"
_SECOND_CHOICE = _words(_SECOND_CHOICES)
_OF_NO_SAMPLE = _words(
    r"per_sample_outs|sample(?=_(?:raw|filtered|feature)_)|outs|multi(?=$)|Solo\.out|alevin|af_quant"
    r"|quants_mat|cells_x_genes|adata|(?:un)?filtered|raw|features?|genes?|bc|matri(?:x|ces)|h5|mex"
    r"|^cellranger_?$|simpleaf_quant|quants"
    rf"|counts?|umis?|dge|expression|RSEC|MolsPerCell|{_SECOND_CHOICES}"
)
# kb and STARsolo write a matrix for each state of splicing. kb may write sums of these as well.
_SPLICING = ("spliced", "mature", "unspliced", "nascent", "ambiguous")
_STATE = re.compile(
    r"(?<![a-z])(?:(?:un)?spliced(?![a-z])|ambiguous(?=.*\.mtx))"
    r"|(?<=\.)(?:mature|nascent|total|cell|nucleus)(?=\.mtx)"
)
_GENOME_FOLDER = re.compile(r"(?<=gene_bc_matrices)(?:_mex)?/[^/]+(?=/)")
_BY_PRODUCT = re.compile(
    r"(?:^|/)(?:SC_\w+_CS|analysis|spatial|vdj_\w+|velocyto|SJ|process|all-sample|all-well)/"
    r"|molecule_info|probe_bc_matrix|UniqueAndMult|_tier_mat|(?:^|/)scored\.h5ad"
    r"|_posterior\.h5|ckpt\.tar|geqc_counts|cells_x_tcc|(?:peak|tf)_bc_matrix|feature_slice"
    r"|(?:spatial|analysis)\.(?:tar|zip)",
    re.IGNORECASE,
)
_NOT_COUNTS = _words(
    r"barcodes?|features|genes(?=\.)|(?:gene|cell|row|col)_?(?:names|ids|info|types?)|^cells(?=\.)"
    r"|meta(?:_?data)?|anno(?:t|tations?)?|labels|clusters|samples(?=\.)|(?:sample)?sheet|readme"
    r"|summary|metrics|filelist|md5(?:sums?)?|positions|clonotypes|fragments|adt|hto|tcr|bcr"
    r"|series_matrix|umap|tsne|coldata|pheno(?:data|types?)?|design|clinical"
)
_LISTS = {
    "barcodes": r"barcodes?|cell_?(?:metadata|names|ids)|cells|colnames|mat_rows|mtx_cols",
    "genes": r"(?:all_)?genes|features?|gene_?(?:names|ids)|rownames|mat_cols|mtx_rows",
}
# These words also occur in the names of samples, so they count only at the end of a name.
_SINGULAR_LISTS = {"barcodes": "cell|obs", "genes": "gene|var"}


def kind_of(path: Path) -> str | None:
    for kind, ending in _ENDINGS.items():
        if re.search(rf"(?:{ending}){_PACKED}$", path.name, re.IGNORECASE):
            return kind
    return None


@dataclass(frozen=True)
class _Matrix:
    path: Path
    place: str  # This is the path relative to the folder that is searched.
    kind: str

    @property
    def sample(self) -> tuple[str, ...]:
        """The parts of its path, without the words that counting programs put there."""
        parts = _ENDING.sub("", _GENOME_FOLDER.sub("", _STATE.sub("", self.place))).split("/")
        left = (_OF_NO_SAMPLE.sub("", part).strip("-_. ") for part in parts)
        return tuple(dict.fromkeys(filter(None, left)))

    @property
    def filtering(self) -> int:
        """This is -1 for filtered cells, 1 for all droplets, and 0 if the name does not say."""
        return -1 if _FILTERED.search(self.place) else int(bool(_UNFILTERED.search(self.place)))

    @property
    def rank(self) -> tuple[bool, int, int, int]:
        is_second_choice = _SECOND_CHOICE.search(self.place) is not None
        state = ["", "total", *_SPLICING, "cell", "nucleus"].index(_state(self.place))
        return is_second_choice, self.filtering, list(_ENDINGS).index(self.kind), state


def samples_among(files: Collection[Path], folder: Path) -> dict[str, Path]:
    """Choose the best matrix of each sample. A sample without a name of its own gets ``""``."""
    by_sample = defaultdict(list)
    for matrix in _matrices(files, folder):
        by_sample[matrix.sample].append(matrix)
    chosen = {}
    for sample, copies in by_sample.items():
        best = min(copy.rank for copy in copies)
        equals = [copy for copy in copies if copy.rank == best]
        # A folder of samples may also hold their pool, as that of Cell Ranger's `multi` does.
        if any(
            (equals[0].filtering > 0 and each.filtering < 0)
            or ("per_sample_outs/" in each.place and "per_sample_outs/" not in equals[0].place)
            for other, matrices in by_sample.items()
            if other != sample and other[: len(sample)] == sample
            for each in matrices
        ):
            continue
        for each in equals:
            chosen[each] = sample if len(equals) == 1 else tuple(each.place.split("/"))
    while len({parts[:1] for parts in chosen.values()}) == 1 and min(map(len, chosen.values())) > 1:
        chosen = {matrix: parts[1:] for matrix, parts in chosen.items()}
    named = {"_".join(parts): matrix.path for matrix, parts in chosen.items()}
    if len(named) < len(chosen):
        named = {matrix.place: matrix.path for matrix in chosen}
    return dict(sorted(named.items()))


def own_name(path: Path) -> str:
    """Name a sample after the last part of its path that a counting program did not choose."""
    return (_Matrix(path, path.absolute().as_posix(), "").sample or ("sample",))[-1]


def companions(matrix: Path, files: Collection[Path], what: str) -> list[Path]:
    """Find the lists of "barcodes" or "genes" of a sparse matrix. There should be exactly one."""
    beside = _without_copies([file for file in files if file.parent == matrix.parent])
    usual = rf"(?:{_LISTS[what]})(?!.*(?:{_LISTS['barcodes']}|{_LISTS['genes']}))(.*?)"
    singular = rf"(?<![a-z])(?:{_SINGULAR_LISTS[what]})(?:[-_.]?(?:id|name|list|info))?()"
    for words in (usual, singular):
        pattern = re.compile(rf"(?i)(.*?){words}(?:\.(?:tsv|txt|csv)|(?<=mtx_....)){_PACKED}")
        found = {file: pattern.fullmatch(file.name) for file in beside}
        lists = {file: _tokens(*match.groups()) for file, match in found.items() if match}
        if chosen := _lists_of(matrix, lists, beside, what):
            return chosen
    return []


def _lists_of(
    matrix: Path, lists: dict[Path, tuple[str, ...]], beside: list[Path], what: str
) -> list[Path]:
    """Choose among lists by the other words in their names."""
    own = _tokens(*_ENDING.sub("", matrix.name).rsplit("matrix", 1))
    same = [file for file, tokens in lists.items() if "".join(tokens) == "".join(own)]
    # Otherwise take a list with a shorter prefix, or any list if there is only one matrix.
    shared = {file: len(each) for file, each in lists.items() if own[: len(each)] == each}
    nearest = [file for file, length in shared.items() if length == max(shared.values())]
    alone = sum(kind_of(file) == "market" for file in beside) <= 1
    of_series = [file for file in lists if what == "genes" and file.name.startswith("GSE")]
    found = same or nearest or (list(lists) if alone else of_series)
    return [file for file in found if not re.search("(?i)cell_?metadata", file.name)] or found


def with_all_states(matrix: Path, files: Collection[Path]) -> Path:
    """If a sample has a matrix for each state of splicing, name them all, as ``GSM1_*.mtx``."""
    if kind_of(matrix) != "market" or _state(matrix.name) not in _SPLICING:
        return matrix
    whole = matrix.with_name(_STATE.sub("*", matrix.name))
    return whole if len(splicing_parts(whole, files)) > 1 else matrix


def splicing_parts(matrix: Path, files: Collection[Path]) -> list[Path]:
    """List the matrices that a name with "*" stands for. Any other name stands for itself."""
    alike = (file for file in files if file.with_name(_STATE.sub("*", file.name)) == matrix)
    by_state = {_state(file.name): file for file in alike}
    return [by_state[state] for state in _SPLICING if state in by_state] or [matrix]


def holds_spots_of(file: Path, matrix: Path) -> bool:
    """All Visium slides have the same barcodes, so any prefix must be that of the matrix."""
    prefix, found, _ = file.name.partition("tissue_positions")
    words = _tokens(prefix.replace("spatial", ""))
    return bool(found) and words == _tokens(matrix.name)[: len(words)]


def symbols_beside(genes: Path) -> Path:
    """kallisto lists the gene symbols in a second file, beside the IDs."""
    return genes.with_name(genes.name.replace("genes.txt", "genes.names.txt"))


def _matrices(files: Collection[Path], folder: Path) -> list[_Matrix]:
    marked = {file.parent for file in files if file.name in ZARR_MARKS}
    kinds: dict[Path, str | None] = {
        store: "object" for store in marked if marked.isdisjoint(store.parents)
    }
    loose = [file for file in files if marked.isdisjoint(file.parents)]
    kinds |= {file: kind_of(file) for file in _without_copies(loose)}
    places = {path: path.relative_to(folder).as_posix() for path in kinds}
    visible = [path for path in kinds if not re.search(r"(?:^|/)(?:\.[^/]|__MACOSX)", places[path])]
    if len(visible) == 1:
        return [_Matrix(visible[0], places[visible[0]], kinds[visible[0]] or "text")]
    found = [
        _Matrix(path, places[path], kind)
        for path in visible
        if (kind := kinds[path]) and not (kind == "text" and _NOT_COUNTS.search(path.name))
    ]
    found = [each for each in found if not _BY_PRODUCT.search(each.place)] or found
    # A text file that bears the name of a sample with another matrix is only its annotation.
    owners = {_tokens(*each.sample) for each in found if each.kind not in ("text", "archive")}
    owners |= {tokens[:1] for tokens in owners if tokens and re.match(r"GSM\d", tokens[0])}

    # The same holds for text files beside a matrix with a plain name such as "counts.csv".
    plain = {each.path for each in found if not _Matrix(each.path, each.path.name, "").sample}
    taken = {path.parent for path in plain}

    def is_owned(matrix: _Matrix) -> bool:
        if matrix.path.parent in taken and matrix.path not in plain:
            return True
        tokens = _tokens(*matrix.sample)
        return any(tokens[:length] in owners for length in range(len(tokens) + 1))

    return [each for each in found if each.kind != "text" or not is_owned(each)]


def _without_copies(paths: Sequence[Path]) -> list[Path]:
    """Count a file that is there both gzipped and unpacked once."""
    present = set(paths)
    return [
        path for path in paths if not (path.suffix == ".gz" and path.with_suffix("") in present)
    ]


def _tokens(*parts: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", " ".join(parts)))


def _state(name: str) -> str:
    return match[0] if (match := _STATE.search(name)) else ""
