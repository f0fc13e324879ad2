import { aesEcb, ecbThroughCbc } from '../../../main/engine/core/crypto/sector-cipher';
import { noise } from '../../support/random';

test.each([16, 24, 32])('ECB by way of CBC equals ECB over several calls, with a key of %d bytes', (size) => {
  const key = noise(size);
  const [direct, chained] = [aesEcb(key, 'decrypt'), ecbThroughCbc(key)];
  for (const length of [16, 4096, 0, 48]) {
    const blocks = noise(length + 1, length).subarray(1);
    expect(chained(blocks)).toEqual(direct(blocks));
  }
});
