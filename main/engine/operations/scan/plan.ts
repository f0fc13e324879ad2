/* eslint-disable @typescript-eslint/no-require-imports -- a thread loads only the kinds of signature that it uses */

/*
 * Signatures contain code, which cannot be sent to a thread. A plan refers to the built-in ones by index, and describes
 * the others.
 */

import type { Signature } from '../../core/signature';
import type { WorkerTaskSpec } from './pass';
import type { ScannerSettings } from './signature-scanner';

/** For a signature that is not built in, a worker gets only the magic, and leaves validation to the parent thread. */
type SignatureSpec = Pick<Signature, 'type' | 'kind' | 'magic' | 'magicOffset' | 'skew'> & { builtIn: number };

export interface ScanPlan extends ScannerSettings {
  signatures: SignatureSpec[];
}

export function builtInSignatures(kind: Signature['kind']): readonly Signature[] {
  if (kind === 'file') return (require('./carvers') as typeof import('./carvers')).carvers;
  const { tableSignatures } =
    require('../../layers/partition/signatures') as typeof import('../../layers/partition/signatures');
  const { drivers } = require('../../fs/registry') as typeof import('../../fs/registry');
  return [...tableSignatures, ...drivers.flatMap(({ signatures }) => signatures)];
}

export function taskSpecFor(all: readonly Signature[], settings: ScannerSettings): WorkerTaskSpec | undefined {
  const signatures = all.map((signature) => {
    const { type, kind, magic, magicOffset, skew } = signature;
    // The magic is copied, or else the whole buffer pool that it lies in would be sent too.
    return {
      type,
      kind,
      magic: Uint8Array.from(magic),
      magicOffset,
      skew,
      builtIn: builtInSignatures(kind).indexOf(signature),
    };
  });
  if (all.some(({ opens }, index) => opens && signatures[index]!.builtIn < 0)) return undefined;
  return { task: 'scan', plan: { ...settings, signatures } satisfies ScanPlan };
}

export function signaturesOf({ signatures }: ScanPlan): Signature[] {
  return signatures.map(
    (each) => builtInSignatures(each.kind)[each.builtIn] ?? { ...each, custom: true, examine: () => undefined },
  );
}
