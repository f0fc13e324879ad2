import { noise } from '../../../../support/random';
import { join } from '../support';

export const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
export const zeros = (length) => Buffer.alloc(length);
const certificate = `-----BEGIN CERTIFICATE-----\n${noise(900).toString('base64').replace(/.{60}/g, '$&\n')}-----END CERTIFICATE-----\n`;

function makeElf() {
  const header = join('\x7fELF\x01\x01\x01', zeros(9), u32(0x30001, 1, 0, 0, 1056, 0, 52, 40 << 16, 0x20003));
  const sections = join(zeros(40), u32(1, 1, 0, 0, 52, 1000, 0, 0, 1, 0), u32(1, 3, 0, 0, 1052, 4, 0, 0, 1, 0));
  return join(header, noise(1000), '\0ab\0', sections);
}

export function makePe() {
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
export const SAMPLES = {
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
