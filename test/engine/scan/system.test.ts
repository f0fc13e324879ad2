import { noise } from '../../support/random';
import { hitsIn, join, overwritten, spansIn } from './support';

const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const zeros = (length) => Buffer.alloc(length);
const certificate = `-----BEGIN CERTIFICATE-----\n${noise(900).toString('base64').replace(/.{60}/g, '$&\n')}-----END CERTIFICATE-----\n`;

function makeElf() {
  const header = join('\x7fELF\x01\x01\x01', zeros(9), u32(0x30001, 1, 0, 0, 1056, 0, 52, 40 << 16, 0x20003));
  const sections = join(zeros(40), u32(1, 1, 0, 0, 52, 1000, 0, 0, 1, 0), u32(1, 3, 0, 0, 1052, 4, 0, 0, 1, 0));
  return join(header, noise(1000), '\0ab\0', sections);
}

function makePe() {
  const file = join(
    'MZ',
    zeros(58),
    u32(64),
    'PE\0\0',
    u32(0x1014c, 0, 0, 0, 224, 0x10b),
    zeros(420),
    noise(1012),
    u32(4096, 12, 0),
  );
  file.set(u32(512), 88 + 60);
  file.set(u32(16), 88 + 92);
  file.set(u32(4096 + 1012, 12), 88 + 136);
  file.set(u32(1024, 4096, 1024, 512), 88 + 224 + 8);
  return file;
}

const packet = join(u32(1.7e9, 5, 300, 300), noise(300));
const block = (type, body) => join(u32(type, body.length + 12), body, u32(body.length + 12));
const packetBlock = block(6, join(u32(0, 0, 0, 300, 300), noise(300)));

/** Each with its state when noise follows: some types have no end mark. */
const files = {
  script: [Buffer.from(`#!/usr/bin/env python3\n${'print("größe ✓")\n'.repeat(300)}`), 'partial'],
  pem: [join(certificate, certificate), 'intact'],
  elf: [makeElf(), 'intact'],
  pe: [makePe(), 'intact'],
  pcap: [join(u32(0xa1b2c3d4, 0x40002, 0, 0, 65535, 1), packet, packet, packet), 'partial'],
  pcapng: [
    join(block(0x0a0d0d0a, u32(0x1a2b3c4d, 1, -1, -1)), block(1, u32(1, 0)), packetBlock, packetBlock),
    'intact',
  ],
};

describe.each(Object.keys(files))('%s', (type) => {
  const [file, beforeNoise] = files[type];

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
  expect(hitsIn(files.script[0])[0].extension).toBe('py');
});

test('a program with a wrong checksum is partial', () => {
  expect(hitsIn(overwritten(makePe(), 88 + 64, u32(1)))[0].description).toContain('bad checksum');
});
