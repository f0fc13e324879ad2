/*
 * The released types of scanning and recovery. Only the option `quick` gives the state `unverified`, and a released
 * program may list every state in a type. So these types have neither. `GraphRecovery` has both.
 */

import type * as Model from '../../../shared/model';
import type { Finding, Signature as AnySignature } from '../core/signature';
import type { Source } from '../core/source';
import type { PassPart } from '../graph/pass-parts';
import type { VolumeSystem } from '../graph/volume-system';
import type { Found as AnyFound } from '../operations/recover/found';
import { Recovery as AnyRecovery, type RecoverOptions as AnyRecoverOptions } from '../operations/recover/recover';
import * as Scan from '../operations/scan/scan';
import { parseSignatures as parseAnySignatures } from '../operations/scan/user/parse';

type Verified<T extends { state: string }> = Omit<T, 'state'> & { state: Exclude<T['state'], 'unverified'> };

export type ScanHit = Verified<Model.ScanHit>;
export type RecoveredFile = Verified<Model.RecoveredFile>;

export interface Found extends AnyFound {
  file: RecoveredFile;
}

export interface Signature extends AnySignature {
  examine(source: Source, start: number): Verified<Finding> | undefined;
}

export interface ScanOptions extends Omit<Scan.ScanOptions, 'quick'> {
  signatures?: readonly Signature[];
}

export interface RecoverOptions extends Omit<AnyRecoverOptions, 'quick'> {
  signatures?: readonly Signature[];
  states?: readonly RecoveredFile['state'][];
}

export interface Recovery {
  /** The number of scan hits that were left out because they belong to live files. */
  skippedLive: number;
  /** Yields the results. Between them it yields undefined wherever the caller may pause. */
  steps(): Generator<Found | undefined>;
  /** Does what `steps` does for one device's part of a whole image, without the search for lost volumes. */
  stepsIn(part: PassPart): Generator<Found | undefined>;
}

export const Recovery = AnyRecovery as new (disk: VolumeSystem, options?: RecoverOptions) => Recovery;
export const scan = Scan.scan as (source: Source, options?: ScanOptions) => Generator<ScanHit>;
export const allSignatures = Scan.allSignatures as () => Signature[];
export const parseSignatures = parseAnySignatures as (file: string | Uint8Array, name?: string) => Signature[];
