import { describeKind, kindOf, parseField, type FieldKind } from '../../shared/field-value';
import type { FieldView, StructurePath } from '../../shared/model';
import { readAll } from '../hex/actions';
import { whyLocked, type Refusal } from '../hex/editable';
import { asHex } from '../hex/glyphs';
import { edit, messageOf } from '../state/api';
import type { Session } from '../state/session.svelte';
import type { StructureBrowser } from './browser.svelte';

/** Longer values are too long to edit as one line of text. */
const MAX_TYPED_BYTES = 256;

/** The value that is being typed into a field. */
export class Draft {
  text = $state('');
  /** The error message, if staging the text failed. */
  refused: string | undefined = $state();
  readonly hint: string;

  constructor(
    readonly field: FieldView,
    readonly structure: StructurePath,
    kind: FieldKind,
    readonly initial: string,
  ) {
    this.text = initial;
    this.hint = describeKind(kind);
  }

  get error(): string | undefined {
    return this.refused ?? parseField(this.field, this.text).error;
  }
}

/** Edits the selected field in the Structures view. */
export class FieldEditor {
  refusal: Refusal | undefined = $state.raw();
  private started: Draft | undefined = $state.raw();
  private busy = false;

  constructor(
    private readonly session: Session,
    private readonly browser: StructureBrowser,
  ) {}

  get enabled(): boolean {
    return !whyLocked(this.session);
  }

  /** The value being typed. It is discarded when another field is selected. */
  get draft(): Draft | undefined {
    const { field } = this.browser;
    const same = field?.offset === this.started?.field.offset && field?.name === this.started?.field.name;
    return same && this.enabled ? this.started : undefined;
  }

  async start(): Promise<void> {
    const { field, record } = this.browser;
    this.refusal = whyLocked(this.session, this.browser.disk.source);
    if (!field || !record || this.refusal) return;
    const kind = kindOf(field);
    if (!kind || (kind.kind === 'bytes' && kind.size > MAX_TYPED_BYTES)) {
      this.refusal = { kind: 'note', message: 'This field is edited as bytes: choose Show in Hex, and type there.' };
      return;
    }
    try {
      this.started = new Draft(field, record.path, kind, await this.textOf(field, kind));
    } catch (error) {
      this.refusal = { kind: 'error', message: messageOf(error) };
    }
  }

  cancel(): void {
    this.started = undefined;
  }

  /**
   * Stages the draft, and returns whether editing has finished. Unchanged text writes nothing, which preserves any
   * bytes after a NUL.
   */
  async apply(): Promise<boolean> {
    const { draft } = this;
    if (!draft || this.busy || (draft.text !== draft.initial && draft.error !== undefined)) return false;
    this.busy = true;
    try {
      if (draft.text !== draft.initial) await this.set(draft.structure, draft.field, draft.text);
      if (this.started === draft) this.cancel();
      return true;
    } catch (error) {
      draft.refused = messageOf(error);
      if (this.draft !== draft) this.refusal = { kind: 'error', message: draft.refused };
      return false;
    } finally {
      this.busy = false;
    }
  }

  /** Recomputes one checksum, even if it was already wrong in the image. */
  async recompute(field: FieldView): Promise<void> {
    const { record } = this.browser;
    this.refusal = whyLocked(this.session);
    if (!record || !field.checksum || this.refusal) return;
    await this.set(record.path, field, field.checksum.expected).catch((error: unknown) => {
      this.refusal = { kind: 'error', message: messageOf(error) };
    });
  }

  private async set(structure: StructurePath, { name, offset }: FieldView, text: string): Promise<void> {
    await edit('setField', { image: this.session.id, structure, field: name, offset, text });
  }

  /**
   * Returns the text that editing starts with. Byte fields are read from the image, because long ones are displayed
   * truncated. Text with line breaks starts empty, because an input element would drop them.
   */
  private async textOf(field: FieldView, { kind }: FieldKind): Promise<string> {
    if (kind === 'bytes') return asHex(await readAll(this.browser.disk.source, field));
    return /[\r\n]/.test(field.value) ? '' : field.value;
  }
}
