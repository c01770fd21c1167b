// What an alert means, in plain words.

const EXPLANATIONS = {
  compression: {
    title: "Blur from compression",
    cause: "The encoder threw fine detail away, because it had too few bits for this scene.",
    advice: "Raise the bitrate or its cap, or lower the resolution or frame rate. If the encoder adapts to the network, look for congestion.",
  },
  source: {
    title: "Blur from the source",
    cause: "The picture was already soft when it reached the encoder, so more bitrate will not help.",
    advice: "Check the focus, and look for dirt, rain or condensation on the lens. On a feed, look for a lower resolution being scaled up.",
  },
  unknown: {
    title: "Blur of unknown cause",
    cause: "The picture is soft, but the evidence does not say whether the encoder or the source is to blame.",
    advice: "Compare the pictures. Blocks and smeared texture beside crisp edges point to the encoder; evenly soft edges point to the lens.",
  },
  black: {
    title: "Black picture",
    cause: "Video is arriving, but nearly all of the picture is dark and even.",
    advice: "Look for a covered lens, a failed light, or an encoder that has lost its input.",
  },
  frozen: {
    title: "Frozen picture",
    cause: "Video is arriving, but a picture that was moving has stopped dead.",
    advice: "Check whatever feeds the encoder: it is probably repeating its last frame.",
  },
  stream_down: {
    title: "Stream down",
    cause: "No pictures were arriving. blurwatch keeps trying to reconnect for as long as that lasts.",
    advice: "Check the sender's power, its network and its login.",
  },
};

export const explain = (alert) => EXPLANATIONS[alert.kind === "blur" ? alert.cause : alert.kind];

// A label, decimal places and a unit.
export const MEASURES = {
  softness: ["Edge width", 2, "×"],
  qp: ["QP", 1],
  bits_per_pixel: ["Bits a pixel", 3],
  reblur: ["Re-blur", 3],
  bbd: ["NR-BBD", 1],
  haar: ["Haar", 2],
  edge_blur: ["Edge blur (DMOS)", 1],
  out_of_focus: ["Out of focus", 3],
};

// Only streams that opt in have these.
export const PERCEPTUAL = ["edge_blur", "out_of_focus"];

export function measure(name) {
  const words = name.replaceAll("_", " ").replace(/\bqp\b/, "QP");
  return MEASURES[name] ?? [words.charAt(0).toUpperCase() + words.slice(1), 2];
}
