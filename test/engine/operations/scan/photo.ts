import { noise } from '../../../support/random';
import { makeJpeg } from './support';

export const [WIDTH, HEIGHT] = [480, 352];

/** A JPEG that is smooth with some grain, as photos are. `lift(x, y)` is added to the red of each pixel. */
export function makePhoto(seed, flags = [], lift: (x: number, y: number) => number = () => 0) {
  const { sin } = Math;
  const pixels = noise(WIDTH * HEIGHT * 3, seed);
  for (let y = 0, at = 0; y < HEIGHT; y++) {
    for (let x = 0; x < WIDTH; x++) {
      const level = 105 + 25 * sin(x / 5 + seed + 3 * sin(y / 31 + x / 47)) + (pixels[at] >> 4);
      for (let colour = 1; colour <= 3; colour++)
        pixels[at++] =
          level + 45 * sin((x * colour) / 70 + y / (120 + seed) + colour * seed) + (colour === 1 ? lift(x, y) : 0);
    }
  }
  return makeJpeg(['-quality', '90', ...flags], { width: WIDTH, height: HEIGHT, pixels });
}
