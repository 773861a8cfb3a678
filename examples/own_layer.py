"""Your own layer as a seismic attribute. seisdl adds the tiles, the SEG-Y file and the report."""

import seisdl
from seisdl.synthetic import LayeredEarth
from seisdl.transforms import Attribute, Envelope, InstantaneousFrequency, Volume


class Sweetness(Attribute):
    def __init__(self, dt_ms, low_hz):  # seisdl fills both arguments from the survey
        super().__init__()
        self.envelope = Envelope()
        self.frequency = InstantaneousFrequency(dt_ms)
        self.low_hz = low_hz
        self.volumes = {"sweetness": Volume("The envelope over the square root of the frequency", "positive")}

    def forward(self, traces):
        return self.envelope(traces) / self.frequency(traces).clamp(min=self.low_hz).sqrt()


if __name__ == "__main__":
    LayeredEarth(inlines=8, crosslines=60, samples=200).write("survey")  # or use a SEG-Y file of your own
    attribute = {"_target_": "__main__.Sweetness"}
    seisdl.predict({"+attribute": attribute, "data.seismic": "survey/cube.sgy", "output_dir": "sweetness"})
    print("Open sweetness/report.html")
