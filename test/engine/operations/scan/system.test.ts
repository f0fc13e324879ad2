import { noise } from '../../../support/random';
import { makePe, SAMPLES, u32, zeros } from './samples/system';
import { hitsIn, join, overwritten, spansIn } from './support';

describe.each(Object.keys(SAMPLES))('%s', (type) => {
  const [file, beforeNoise] = SAMPLES[type];

  test('is carved to its exact length', () => {
    expect(hitsIn(join(file, zeros(1024)))).toMatchObject([{ type, length: file.length, state: 'intact' }]);
    expect(spansIn(join(file, '\xff', noise(1024, 5)))).toEqual([[0, file.length, beforeNoise]]);
  });

  test.each([noise(4096, 6), zeros(4096), zeros(0)])('is partial when only a sector survives (%#)', (after) => {
    expect(hitsIn(join(file.subarray(0, 512), after))).toMatchObject([{ type, state: 'partial' }]);
  });
});

test('a script is named after its interpreter', () => {
  expect(hitsIn(join('#!/bin/bash -e\nls\n', zeros(512)))[0].extension).toBe('sh');
  expect(hitsIn(SAMPLES.script[0])[0].extension).toBe('py');
});

test('a program with a wrong checksum is partial', () => {
  expect(hitsIn(overwritten(makePe(), 88 + 64, u32(1)))[0].description).toContain('bad checksum');
});
