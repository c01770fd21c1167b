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
  covered: {
    title: "Lens covered",
    cause: "Video is arriving, but something blocks the lens, and little or none of the usual view can be seen.",
    advice: "Look for paint, tape, snow, a web or an object in front of the camera. The alert ends when the view returns. If the obstacle is there to stay, accept it as the new normal.",
  },
  moved: {
    title: "Camera moved",
    cause: "The camera no longer points at the view that it had learned.",
    advice: "Check the mount, and turn the camera back until it matches the picture from before. If it was turned on purpose, accept the view as the new normal, and check its masks and region of interest.",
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

const FALL_IN_SIZE = {
  cause: "The stream fell to a smaller picture, which looks soft at the size that viewers had been getting.",
  advice: "Look for congestion or an overloaded sender, which make an adaptive stream step down, and for a changed resolution setting. If the smaller size is meant, accept it as the new normal.",
};

const LOW_QUALITY = {
  cause: "The quality stayed below the minimum that is set for this stream, as the encoder had too few bits for this scene.",
};

export function explain({ kind, cause, evidence }) {
  if (kind !== "blur") return EXPLANATIONS[kind];
  if (evidence.quality_limit) return { ...EXPLANATIONS[cause], ...LOW_QUALITY };
  const hasShrunk = evidence.height?.current < evidence.height?.baseline;
  return { ...EXPLANATIONS[cause], ...(hasShrunk && FALL_IN_SIZE) };
}

// Where in a group an incident arose. The report has the same words, and a test holds the two together.
export const STAGES = {
  input: "Before the encoder",
  encoder: "In the encoder",
  rung: "In single rungs",
  multiplex: "In the multiplex",
  programme: "In single programmes",
  unknown: "Stage uncertain",
};

// A label, decimal places and a unit.
export const MEASURES = {
  softness: ["Edge width", 2, "×"],
  qp: ["QP", 1],
  quality: ["Quality", 1],
  bits_per_pixel: ["Bits a pixel", 3],
  reblur: ["Re-blur", 3],
  bbd: ["NR-BBD", 1],
  haar: ["Haar", 2],
  edge_blur: ["Edge blur (DMOS)", 1],
  out_of_focus: ["Out of focus", 3],
};

// A line on each measure. The report has the same lines, and a test holds the two together.
export const HELP = {
  softness: "How wide edges are, against this stream's own normal. 1× is normal, and 2× is plainly blurred. Also called softness.",
  edge_width: "How wide edges are, judged from the picture alone. Higher is blurrier.",
  qp: "The quantiser: how coarsely the encoder rounds detail away. In H.264 and HEVC it runs from 0 to 51, and harm shows from about 33.",
  quality: "An estimate, from 0 to 100, of the VMAF that the video would get against what went into this encoder. It measures this encoder's harm, and not a soft source. Higher is better.",
  reblur: "How little the picture changes when it is blurred again, from 0 to 1. Higher is blurrier.",
  bbd: "The mean width in pixels of the edges that cross the borders of the encoder's blocks. Higher is blurrier.",
  haar: "The mean size of edges in pixels, by a Haar wavelet transform. Higher is blurrier.",
};

// What an alert's evidence may hold, the most telling first.
export const EVIDENCE = {
  quality: MEASURES.quality,
  view_match: ["Usual view still seen", 0, "%"],
  shift: ["Shift, as a share of the picture", 0, "%"],
  height: ["Picture height", 0, " px"],
  softness: MEASURES.softness,
  soft_share: ["Detail gone soft", 0, "%"],
  contrast: ["Contrast", 2, "×"],
  edge_width: ["Edge width, absolute", 2],
  ...MEASURES,
  confidence: ["Confidence", 0, "%"],
};

// Only streams that opt in have these.
export const PERCEPTUAL = ["edge_blur", "out_of_focus"];

export function measure(name) {
  const words = name.replaceAll("_", " ").replace(/\bqp\b/, "QP");
  return EVIDENCE[name] ?? [words.charAt(0).toUpperCase() + words.slice(1), 2];
}
