import { untrack } from 'svelte';
import type { StructureDetail } from '../../shared/answers';
import { locationOf, onDevice } from '../../shared/devices';
import type { FieldView, StructurePath } from '../../shared/model';
import { formatHex } from '../../shared/text';
import { SourceBytes } from '../hex/bytes.svelte';
import { messageOf, query } from '../state/api';
import type { Selection, Session } from '../state/session.svelte';
import { narrowestAt } from '../ui/ranges';
import { locate } from './locate';
import { LazyTree, type Address } from './tree';

type Chosen = StructureDetail & { path: StructurePath };

/** The structure tree with its selected record and field, kept in sync with the session's selection. */
export class StructureBrowser {
  cursor: Address = $state.raw([]);
  record: Chosen | undefined = $state.raw();
  /** The record that was chosen until a change made it unreadable. Each later change looks for it again. */
  lost: Chosen | undefined = $state.raw();
  fieldIndex = $state(-1);
  loading = $state(true);
  error: string | undefined = $state();
  /** Explains why no record is shown, when the reason is not an error. */
  note: string | undefined = $state();
  /** Increases when the cursor has jumped and should be scrolled into view. */
  jumps = $state(0);
  readonly field: FieldView | undefined = $derived(this.record?.fields[this.fieldIndex]);
  /** The device that the chosen record lies on. */
  readonly device: string | undefined = $derived.by(() => {
    const record = this.record ?? this.lost;
    return (record?.range ?? record?.fields[0])?.device;
  });
  private readonly size = $derived.by(() => this.session.sizeOf(this.device));
  /** The bytes of that device. */
  readonly disk: SourceBytes = $derived.by(() => {
    const source = { kind: 'disk', image: this.session.id, ...onDevice(this.device) } as const;
    return new SourceBytes(
      source,
      this.size,
      untrack(() => this.session.generation),
    );
  });
  private generation: number;
  private readonly lazy: LazyTree;
  private version = $state(0);
  private turn = 0;
  private changing: Promise<void> | undefined;

  constructor(private readonly session: Session) {
    this.generation = session.generation;
    this.lazy = new LazyTree(
      (path, start, count) => query('structureChildren', { image: session.id, path, start, count }),
      () => this.version++,
    );
  }

  /** Returns the tree. Reading it is reactive, so the reader runs again when the tree changes. */
  get tree(): LazyTree {
    void this.version;
    return this.lazy;
  }

  /** Shows a selection that was made elsewhere. */
  reveal(selection: Selection): Promise<void> {
    return this.change(async (current) => {
      const { range } = selection;
      const path = await locate(this.session, selection);
      const record = path && (await this.read(path));
      const cursor = record && current() ? await this.lazy.reveal(record.trail) : [];
      if (!current()) return;
      [this.record, this.cursor] = [record, cursor];
      if (!record && range) this.note = `No decoded record holds the byte at ${formatHex(range.offset)}.`;
      const whole = range?.offset === record?.range?.offset && range?.length === record?.range?.length;
      this.fieldIndex = range && !whole && range.device === this.device ? this.fieldAt(range.offset) : -1;
      this.jumps++;
    });
  }

  /** Reloads after the image has changed, and keeps the user's position in the tree and among the fields. */
  async refresh(): Promise<void> {
    const { generation } = this.session;
    if (generation === this.generation) return;
    this.generation = generation;
    this.disk.refresh(generation);
    this.lazy.refresh();
    await this.changing;
    const old = this.record ?? this.lost;
    if (!old || this.loading) return;
    const turn = ++this.turn;
    const record = await this.readAgain(old);
    const cursor = record && turn === this.turn ? await this.lazy.reveal(record.trail) : this.cursor;
    if (turn !== this.turn) return;
    const name = old.fields[this.fieldIndex]?.name;
    if (record && record.fields[this.fieldIndex]?.name !== name) {
      this.fieldIndex = record.fields.findIndex((field) => field.name === name);
    }
    if (record && this.lost) this.jumps++;
    [this.record, this.lost, this.cursor] = [record, record ? undefined : old, cursor];
  }

  choose(address: Address): Promise<void> {
    this.cursor = address;
    return this.change(async (current) => {
      const { path, error } = await this.lazy.load(address);
      if (error !== undefined) throw new Error(error);
      const record = path && current() ? await this.read(path) : undefined;
      if (!current()) return;
      this.record = record;
      this.chooseField(-1);
    });
  }

  async openFirstPart(): Promise<void> {
    this.lazy.expand(this.cursor);
    await this.choose([...this.cursor, 0]);
    this.jumps++;
  }

  chooseField(index: number): void {
    this.fieldIndex = index;
    if (this.record && this.session.view === 'structures') this.session.select(this.selection());
  }

  /** The index of the field that holds a byte of the record's device, or -1. */
  fieldAt(offset: number): number {
    const fields = this.record?.fields ?? [];
    const field = narrowestAt(fields, offset);
    return field ? fields.indexOf(field) : -1;
  }

  selection(): Selection {
    const range = this.field ?? (this.record ?? this.lost)?.range;
    return { range: range && locationOf(range), structure: this.record?.path };
  }

  private async readAgain(old: Chosen): Promise<Chosen | undefined> {
    const record = await this.read(old.path).catch(() => undefined);
    if (!record || (record.error !== undefined && old.error === undefined)) return undefined;
    // A staged edit never moves a record, so a record at another offset is a different one with the same number.
    return this.session.staged.steps > 0 && record.range?.offset !== old.range?.offset ? undefined : record;
  }

  private async read(path: StructurePath): Promise<Chosen> {
    return { ...(await query('structure', { image: this.session.id, path })), path };
  }

  /** Runs `work`, which changes the selected record. `current` returns false once a later change has superseded it. */
  private change(work: (current: () => boolean) => Promise<void>): Promise<void> {
    return (this.changing = this.run(work));
  }

  private async run(work: (current: () => boolean) => Promise<void>): Promise<void> {
    const turn = ++this.turn;
    const current = (): boolean => turn === this.turn;
    [this.loading, this.error, this.note, this.lost] = [true, undefined, undefined, undefined];
    try {
      await work(current);
    } catch (error) {
      if (current()) [this.record, this.error] = [undefined, messageOf(error)];
    }
    if (current()) this.loading = false;
  }
}
