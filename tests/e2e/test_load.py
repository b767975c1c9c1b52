"""More work than the media server has room for, and the memory that its work takes."""

import random
import re
import select
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from harness.client import picture
from harness.museum import difference, encoded, scene
from harness.servers import wait_until
from harness.viewer import Gallery, send, together

MIB = 1 << 20
TILE, LARGE = "noise.tif/0,0,512,512/max/0/default.jpg", "noise.tif/full/max/0/default.tif"
# Noise does not compress, so each large answer takes this much until its client has read it.
ANSWER, BUDGET = 3000 * 2000 * 3, 200 * MIB
MOST_UNREAD = BUDGET // ANSWER


def memory(server, kind):
    """`VmRSS` is resident now, and `VmHWM` the most that ever was."""
    status = Path(f"/proc/{server.child.pid}/status").read_text()
    return int(re.search(rf"{kind}:\s+(\d+) kB", status)[1]) << 10


def tight(folder, *flags):
    server = Gallery(folder, "--memory-limit", BUDGET, "--nthreads", 2, *flags)
    pixels = np.random.default_rng(0).integers(0, 256, (2000, 3000, 3), dtype=np.uint8)
    Image.fromarray(pixels).save(server.root / "noise.tif")
    return server


def assert_answers_small_requests(server):
    """A stored tile, a region that is drawn from the pyramid, and one drawn from the file."""
    for ending in ("512,512,512,512/max/0/default.jpg", "9,9,700,700/512,/0/default.jpg"):
        assert picture(server.get(f"noise.tif/{ending}")).size == (512, 512)
    assert picture(server.get("noise.tif/9,9,99,99/max/0/default.png")).size == (99, 99)


def test_a_spent_memory_budget_refuses_large_answers_but_not_tiles_and_recovers(tmp_path):
    with tight(tmp_path, "--queue-timeout", 1) as server:
        picture(server.get(TILE))
        wait_until(server.pyramids, "the pyramid")
        unread = []
        for _ in range(MOST_UNREAD + 1):
            connection = send(server.url, LARGE)
            answer = connection.getresponse()
            if answer.status != 200:
                break
            unread.append((connection, answer))
        assert unread and answer.status == 503 and int(answer.headers["retry-after"]) > 0
        assert_answers_small_requests(server)
        for connection, answer in unread:
            answer.close()
            connection.close()
        assert picture(wait_until(lambda: server.get(LARGE), "the budget")).size == (3000, 2000)


def test_a_full_queue_refuses_without_waiting_while_tiles_pass_it(tmp_path):
    waiting, refused_at_least = 2, 5
    # Nothing times out, so a refusal can only be the queue's.
    with tight(tmp_path, "--max-waiting", waiting, "--queue-timeout", 3600) as server:
        picture(server.get(TILE))
        wait_until(server.pyramids, "the pyramid")
        answers, queued = [], []

        def refusals():
            readable, _, _ = select.select([connection.sock for connection in queued], [], [], 0.2)
            for connection in [connection for connection in queued if connection.sock in readable]:
                queued.remove(connection)
                answers.append(connection.getresponse())
            return [answer for answer in answers if answer.status != 200]

        for _ in range(MOST_UNREAD + waiting + refused_at_least):
            queued.append(send(server.url, LARGE))
            refusals()
        wait_until(lambda: refusals() and len(queued) <= waiting, "the refusals")
        assert len(refusals()) >= refused_at_least
        for answer in refusals():
            assert answer.status == 503 and int(answer.headers["retry-after"]) > 0
        assert_answers_small_requests(server)

        admitted = [lambda answer=answer: answer for answer in answers if answer.status == 200]
        admitted += [connection.getresponse for connection in queued]
        lengths = together(lambda answer: len(answer().read()), admitted)
        assert len(lengths) > waiting and min(lengths) >= ANSWER
        assert picture(server.get(LARGE)).size == (3000, 2000)


def test_an_answer_that_could_never_fit_the_budget_is_refused_for_good(tmp_path):
    with tight(tmp_path) as server:
        answer = server.get("noise.tif/full/^12000,/0/default.png")
        assert answer.status_code == 413 and "memory" in answer.text
        assert "retry-after" not in answer.headers
        assert memory(server, "VmHWM") < BUDGET


@pytest.mark.parametrize("file_format", ["JPEG", "PNG", "TIFF", "JPEG2000"])
@pytest.mark.parametrize("kept", [0.5, 0.0001], ids=["half", "start-of-header"])
def test_a_damaged_file_fails_its_own_requests_alone(tmp_path, file_format, kept):
    image = scene(1100, 700)
    content = encoded(image, file_format)
    with Gallery(tmp_path) as server:
        (server.root / "good").write_bytes(content)
        (server.root / "bad").write_bytes(content[: max(16, int(len(content) * kept))])
        paths = [f"{n}/full/max/0/default.{e}" for e in ("jpg", "png") for n in ("bad", "good")]
        answers = together(server.get, paths * 2)
        for bad, good in zip(answers[::2], answers[1::2], strict=True):
            assert bad.status_code == 500 and "damaged" in bad.text, bad.text[:200]
            assert str(tmp_path) not in bad.text
            assert difference(picture(good), image) < 4
        (server.root / "bad").write_bytes(content)
        assert difference(picture(server.get(paths[0])), image) < 4


def test_memory_stays_flat_over_many_different_requests(tmp_path):
    rng = random.Random(0)

    def visit(count):
        """Each answer is 0.75 MiB of pixels: to keep a tenth of each would show."""
        regions = [f"{rng.randrange(2000)},{rng.randrange(1000)},700,700" for _ in range(count)]
        endings = rng.choices(["0/default.jpg", "90/gray.jpg", "0/default.tif"], k=count)
        paths = [f"noise.tif/{r}/512,/{ending}" for r, ending in zip(regions, endings, strict=True)]
        shares = [paths[start::4] for start in range(4)]
        assert all(together(lambda share: all(server.get(path).ok for path in share), shares))
        return memory(server, "VmRSS")

    with tight(tmp_path, "--tile-cache-size", "8M") as server:
        # The allocator takes some hundred requests to reach its level, and wavers around it.
        settled = max(visit(300) for _ in range(4))
        assert min(visit(1200), visit(100), visit(100)) < settled + 80 * MIB


@pytest.mark.parametrize(
    "file",
    ["a.tif[tile,compression=deflate]", "a.tif[compression=deflate]", "a.jp2", "a.jpg", "a.png"],
)
def test_a_tile_of_a_large_source_does_not_need_the_whole_image_in_memory(tmp_path, file):
    width, height, patch = 4096, 24576, scene(512, 512)
    patch.save(tmp_path / "patch.png")
    server = Gallery(tmp_path, "--nthreads", 2, "--queue-timeout", 100)
    place = map(str, (2048, 20480, width, height))
    subprocess.run(
        ["vips", "embed", "patch.png", f"imgroot/{file}", *place], cwd=tmp_path, check=True
    )
    with server:
        for extension in ("png", "jpg"):
            path = f"{file.split('[')[0]}/2048,20480,512,512/max/0/default.{extension}"
            assert difference(picture(server.get(path)), patch) < 5
        wait_until(server.pyramids, "the pyramid", 300)
        assert memory(server, "VmHWM") < width * height * 3 * 0.75
