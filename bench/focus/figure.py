"""python -m bench.focus.figure OUTPUT: the three maps of the demo's street, sharp and defocused."""

import argparse

import cv2
import numpy as np

import blurkernels
from blurwatch.demo.scene import Scene

_PANEL = (400, 225)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.focus.figure", description=__doc__)
    parser.add_argument("output")
    output = parser.parse_args().output
    scene, rows = Scene(1280, 720), []
    for defocus in (0, 0.002):
        luma = np.asarray(cv2.cvtColor(scene.draw(3, defocus), cv2.COLOR_RGB2GRAY), np.uint8)
        maps = blurkernels.focus_maps(luma)
        planes = {name: 255 * getattr(maps, name) for name in ("sharpness", "saliency", "depth")}
        row = []
        for title, plane in {f"score {maps.score:.3f}": luma, **planes}.items():
            panel = cv2.resize(plane, _PANEL, interpolation=cv2.INTER_AREA).astype(np.uint8)
            panel = np.pad(panel, [(28, 3), (3, 3)], constant_values=255)
            row.append(
                cv2.putText(panel, title, (4, 20), cv2.FONT_HERSHEY_SIMPLEX, 0.6, (0,), 1, cv2.LINE_AA)
            )
        rows.append(row)
    if not cv2.imwrite(output, np.block(rows)):
        parser.error(f"cannot write {output}")


if __name__ == "__main__":
    main()
