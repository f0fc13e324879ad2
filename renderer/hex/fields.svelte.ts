import type { PlacedField } from '../../shared/answers';
import type { ByteRange } from '../../shared/model';
import { messageOf, query } from '../state/api';
import { alignDown } from '../ui/ranges';
import type { SourceBytes } from './bytes.svelte';

const STEP = 512;
/** How long the range must stay still before each query. The full query may have to index the volume first. */
const QUICK_DELAY = 30;
const FULL_DELAY = 200;

export interface FieldsNear {
  readonly list: readonly PlacedField[];
  /** Whether the list has every field of the range. */
  readonly settled: boolean;
  readonly error: string | undefined;
}

interface Answer {
  bytes: SourceBytes;
  generation: number;
  range: ByteRange;
  list: PlacedField[];
  full: boolean;
  error?: string;
}

/**
 * Tracks the decoded fields around a moving range. The previous fields stay until new ones arrive, which is safe
 * because each has its own offset. Call this during component initialisation.
 */
export function fieldsNear(source: () => SourceBytes | undefined, wanted: () => ByteRange): FieldsNear {
  let last = $state.raw<Answer>();
  const bytes = $derived(source());
  const offset = $derived(alignDown(wanted().offset, STEP));
  const end = $derived(Math.min(bytes?.size ?? 0, alignDown(wanted().offset + wanted().length - 1, STEP) + STEP));
  const answer = $derived(last?.bytes === bytes ? last : undefined);
  const settled = $derived(
    !!answer?.full && answer.range.offset <= offset && answer.range.offset + answer.range.length >= end,
  );
  /** The latest query of each kind. The next one waits for it, so that requests do not pile up on a slow disk. */
  const asked = { fixedFields: Promise.resolve(), fields: Promise.resolve() };

  $effect(() => {
    if (!bytes || end <= offset || (settled && answer?.generation === bytes.generation)) return;
    const question = { bytes, generation: bytes.generation, range: { offset, length: end - offset } };
    let current = true;
    const ask = async (name: keyof typeof asked): Promise<void> => {
      if (!current) return;
      const full = name === 'fields';
      try {
        const list = await query(name, { source: question.bytes.source, range: question.range });
        // An empty result of the quick query must not clear the field colours while the user scrolls through a folder.
        if (current && (full || list.length > 0)) last = { ...question, list, full };
      } catch (error) {
        if (current && full) last = { ...question, list: answer?.list ?? [], full, error: messageOf(error) };
      }
    };
    const later = (name: keyof typeof asked, delay: number): ReturnType<typeof setTimeout> =>
      setTimeout(() => (asked[name] = asked[name].then(() => ask(name))), delay);
    // After an edit the old fields stay until all the new ones are known.
    const timers = [...(settled ? [] : [later('fixedFields', QUICK_DELAY)]), later('fields', FULL_DELAY)];
    return () => {
      current = false;
      timers.forEach(clearTimeout);
    };
  });

  return {
    get list() {
      return answer?.list ?? [];
    },
    get settled() {
      return settled;
    },
    get error() {
      return settled ? answer?.error : undefined;
    },
  };
}
