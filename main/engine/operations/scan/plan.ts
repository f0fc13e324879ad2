/* eslint-disable @typescript-eslint/no-require-imports -- a thread loads only the kinds of signature that it uses */

/* Signatures hold code, which cannot cross to a thread. A plan names the built-in ones, and describes the others. */

import type { Signature } from '../../core/signature';
import type { WorkerTaskSpec } from './pass';
import type { Manner } from './signature-scanner';

/** Of one that is not built in, a thread gets only the magic, and leaves the examining to the owner. */
type Described = Pick<Signature, 'type' | 'kind' | 'magic' | 'magicOffset' | 'skew'> & { builtIn: number };

export interface Plan extends Manner {
  signatures: Described[];
}

export function builtInSignatures(kind: Signature['kind']): readonly Signature[] {
  if (kind === 'file') return (require('./carvers') as typeof import('./carvers')).carvers;
  const { tableSignatures } =
    require('../../layers/partition/signatures') as typeof import('../../layers/partition/signatures');
  const { drivers } = require('../../fs/registry') as typeof import('../../fs/registry');
  return [...tableSignatures, ...drivers.flatMap(({ signatures }) => signatures)];
}

export function recipeFor(all: readonly Signature[], manner: Manner): WorkerTaskSpec | undefined {
  const signatures = all.map((signature) => {
    const { type, kind, magic, magicOffset, skew } = signature;
    // A copy, or all of the pool that the magic lies in would cross too.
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
  return { task: 'scan', plan: { ...manner, signatures } satisfies Plan };
}

export function signaturesOf({ signatures }: Plan): Signature[] {
  return signatures.map(
    (each) => builtInSignatures(each.kind)[each.builtIn] ?? { ...each, custom: true, examine: () => undefined },
  );
}
