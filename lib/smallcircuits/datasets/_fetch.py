"""Getting the files of a set: from a local copy, the cache or the network."""

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path

import platformdirs

from smallcircuits._support import _progress
from smallcircuits._support._unavailable import Unavailable

HOST = "https://raw.githubusercontent.com"
BUSY = (429, 503)
PAUSES = (1, 4, 16)  # s before each new try, unless the server says how long to wait
LONGEST_PAUSE = 60  # s
TIMEOUT = (2, 15)  # s: to connect, and for each further piece of a file


@dataclass(frozen=True)
class Origin:
    """A folder of a GitHub repository at one commit."""

    repository: str
    commit: str
    folder: str


ORIGINS = {
    "zebrafish": Origin(
        "goldman-lab/oculomotor-response-timescales",
        "9c6a886571ad872c60f716d149b94b511838892a",
        "data/long-fixations/fixed",
    ),
    "wiring": Origin(
        "Dominic-DallOsto/insect-navigation-sinusoidal-optimality",
        "fc38e4ac20cd8885f08ac8df91662bed45396f39",
        "connectivity_matrices",
    ),
    "locust": Origin(
        "christophe-pouzat/zenodo-locust-datasets-analysis",
        "3635d491c637bae8641d6350ec1ad9336f174579",
        "Locust_Analysis_with_R/locust20010214/locust20010214_spike_trains",
    ),
    "flies": Origin(
        "DanTurner-Evans/AngularVelocityData",
        "4bc9d55bc2a3fb240f41da1df982e0d4918e475c",
        "data/PEN1-EB",
    ),
    "ants": Origin(
        "johnpi/Pisokas_et_al_2021_Anesthesia",
        "503478afd975decd0f74cc4a9ad6c2f3ad224f83",
        "Ant_Cooling_Data/Converted_to_CSV",
    ),
    "steering": Origin(
        "MaimonLab/Converting_allo_goal_to_ego_steering",
        "0a9d5f643d2ed63e4e02f3e3ffba9d70e19e21a2",
        "MATLAB",
    ),
}


def fetch(name: str, only: str = "") -> list[Path]:
    """The files of a set in the order of their names, downloaded if need be.

    Parameters
    ----------
    name : {"zebrafish", "wiring", "locust", "flies", "ants", "steering"}
    only : str
        Take only the files whose paths within the set begin with this.

    Raises
    ------
    Unavailable
        At the first file that cannot be had, or whose checksum is wrong. The files before it stay
        in the cache. Only a server that says it is busy is asked again.
    """
    if name not in ORIGINS:
        raise ValueError(f"name must be one of {list(ORIGINS)}, got {name!r}")
    origin = ORIGINS[name]
    sums = {file: digest for file, digest in checksums(name).items() if file.startswith(only)}
    if not sums:
        raise ValueError(f"no file of the {name} data begins with {only!r}")
    copy = os.environ.get("SMALLCIRCUITS_DATA")
    roots = [Path(copy).expanduser()] if copy else _caches()
    folders = [root / origin.repository / origin.folder for root in roots]
    found = {
        file: next((each / file for each in folders if _intact(each / file, digest)), None)
        for file, digest in sums.items()
    }
    folder, wanted = folders[0], [file for file, path in found.items() if path is None]
    if wanted and copy:
        fault, remedy = _fault(folder / wanted[0], sums[wanted[0]])
        raise Unavailable(
            f"The {name} data cannot be read: `{wanted[0]}` {fault} in the folder that "
            f"`SMALLCIRCUITS_DATA` names ({len(sums) - len(wanted)} of {len(sums)} files are in "
            f"order). {remedy}Unset that variable to download them. {_by_hand(origin)}"
        )
    with _progress.bar(len(wanted), f"Downloading the {name} data", "file") as progress:
        for file in wanted:
            url = f"{HOST}/{origin.repository}/{origin.commit}/{origin.folder}/{file}"
            if cause := _download(url, folder / file, sums[file]):
                raise Unavailable(
                    f"The {name} data could not be downloaded: for `{file}`, {cause}. "
                    f"Try again, and the download will go on from there. {_by_hand(origin)}"
                )
            progress.update()
    return [path or folder / file for file, path in found.items()]


def checksums(name: str) -> dict[str, str]:
    """The SHA-256 of each file of a set, by its path within the set's folder."""
    lines = Path(__file__).with_name(f"{name}.sha256").read_text("utf-8").splitlines()
    return {file: digest for digest, file in map(str.split, lines)}


def _caches() -> list[Path]:
    """Downloads go to the first. A build has a cache of its own, and must see the user's too."""
    chosen = os.environ.get("SMALLCIRCUITS_CACHE")
    usual = platformdirs.user_cache_path("smallcircuits") / "data"
    return [Path(chosen).expanduser() / "data", usual] if chosen else [usual]


def _intact(path: Path, digest: str) -> bool:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == digest
    except OSError:
        return False


def _fault(path: Path, digest: str) -> tuple[str, str]:
    """What is wrong with a file of a local copy, and the remedy if it has its own."""
    if not path.is_file():
        return "is missing", ""
    with suppress(OSError):
        unix = path.read_bytes().replace(b"\r\n", b"\n")
        if digest in (hashlib.sha256(x).hexdigest() for x in (unix, unix.replace(b"\n", b"\r\n"))):
            return "has had its line ends changed", (
                "Git's `autocrlf` does that: clone again with `git clone -c core.autocrlf=false`. "
            )
    return "has the wrong checksum", ""


def _pause(retry_after: str, usual: float) -> float:
    """The seconds that a Retry-After header asks for, as a number or as a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        return max(0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except ValueError:
        return usual


def _download(url: str, path: Path, digest: str, tries: int = 0) -> str | None:
    """Put the file at `path`, whole or not at all. Returns what went wrong, if anything."""
    import filelock
    import pooch
    import requests

    log = pooch.get_logger()
    level = log.level
    log.setLevel("WARNING")  # It would announce each file on stderr.
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Whoever waits for the lock then finds the file, and does not download it again.
        with filelock.FileLock(path.with_name(f".{path.name}.lock")):
            downloader = pooch.HTTPDownloader(timeout=TIMEOUT)
            pooch.retrieve(url, f"sha256:{digest}", path.name, path.parent, downloader=downloader)
    except requests.HTTPError as error:
        reply = error.response
        if reply is None or reply.status_code not in BUSY:
            return f"the server answered {getattr(reply, 'status_code', 'with an error')}"
        pause = _pause(reply.headers.get("Retry-After", ""), PAUSES[min(tries, len(PAUSES) - 1)])
        if tries == len(PAUSES) or pause > LONGEST_PAUSE:
            return f"the server is busy ({reply.status_code}). Wait at least {pause:.0f} s"
        time.sleep(pause)
        return _download(url, path, digest, tries + 1)
    except requests.exceptions.ChunkedEncodingError:
        return "the connection was cut"
    except requests.RequestException:
        return "the server could not be reached, or stopped answering. Check your connection"
    except ValueError:
        return "what arrived has the wrong checksum, and was discarded"
    except OSError as error:
        return (
            f"the cache cannot be written ({error.strerror or error}). "
            "Set `SMALLCIRCUITS_CACHE` to another folder"
        )
    finally:
        log.setLevel(level)
    return None


def _by_hand(origin: Origin) -> str:
    return (
        f"Or copy https://github.com/{origin.repository}, at commit `{origin.commit[:12]}`, into "
        f"`FOLDER/{origin.repository}`, and set the environment variable `SMALLCIRCUITS_DATA` to "
        f"`FOLDER`. Only `{origin.folder}` is needed."
    )
