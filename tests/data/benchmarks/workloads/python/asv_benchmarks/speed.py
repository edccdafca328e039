import os
import time


def time_parse():
    time.sleep(int(os.environ["PARSE_MS"]) / 1000)


def time_render():
    time.sleep(0.004)


def time_broken():
    raise RuntimeError("no input")


def track_pages():
    return 3


track_pages.unit = "pages"


class Encode:
    params = (["json", "xml"], [1, 2])
    param_names = ("codec", "size")

    def setup(self, codec, size):
        if (codec, size) == ("xml", 1):
            raise NotImplementedError  # asv's way to skip

    def time_encode(self, codec, size):
        if codec == "xml":
            raise RuntimeError("no encoder")
        time.sleep(size * 0.002)
