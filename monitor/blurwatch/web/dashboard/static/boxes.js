// Arithmetic on boxes: [x, y, width, height] in fractions of the picture. Every result lies inside it.

const STEPS = 1000;
const SMALLEST = 0.01;

const round = (value) => Math.round(value * STEPS) / STEPS;
const clamp = (value, least, most) => Math.min(Math.max(round(value), least), most);

/** The box between two corners, in any order. */
export function between(one, other) {
  const [[x, width], [y, height]] = [0, 1].map((axis) => {
    const start = clamp(Math.min(one[axis], other[axis]), 0, 1 - SMALLEST);
    return [start, round(clamp(Math.max(one[axis], other[axis]), start + SMALLEST, 1) - start)];
  });
  return [x, y, width, height];
}

export function moved([x, y, width, height], [right, down]) {
  const start = [clamp(x + right, 0, round(1 - width)), clamp(y + down, 0, round(1 - height))];
  return between(start, [start[0] + width, start[1] + height]);
}

export function resized([x, y, width, height], [wider, taller]) {
  return between([x, y], [x + Math.max(width + wider, SMALLEST), y + Math.max(height + taller, SMALLEST)]);
}

/** One of the corners, by 0 or 1 on each axis. */
export const corner = ([x, y, width, height], [right, bottom]) => [x + right * width, y + bottom * height];
