/* Checked access to the JSON metadata of LUKS2. */

import { DamageError } from '../../core/errors';

export class JsonObject {
  private readonly members: Record<string, unknown>;

  /** `path` names the object in messages: "keyslots.0". It is empty for the root. */
  constructor(
    value: unknown,
    private readonly path = '',
  ) {
    if (typeof value !== 'object' || value === null || Array.isArray(value))
      throw new DamageError(`"${path || 'the root'}" in the metadata is not an object`);
    this.members = value as Record<string, unknown>;
  }

  get keys(): string[] {
    return Object.keys(this.members);
  }

  has(key: string): boolean {
    return Object.hasOwn(this.members, key);
  }

  object(key: string): JsonObject {
    return new JsonObject(this.members[key], this.pathOf(key));
  }

  text(key: string): string {
    const value = this.members[key];
    return typeof value === 'string' ? value : this.fail(key, 'a string');
  }

  texts(key: string): string[] {
    const value = this.members[key];
    const isValid = Array.isArray(value) && value.every((each) => typeof each === 'string');
    return isValid ? value : this.fail(key, 'a list of strings');
  }

  /** Values of 64 bits are written as strings of digits. */
  count(key: string): number {
    const value = this.members[key];
    const count = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
    return typeof count === 'number' && Number.isSafeInteger(count) && count >= 0 ? count : this.fail(key, 'a count');
  }

  base64(key: string): Buffer {
    return Buffer.from(this.text(key), 'base64');
  }

  private pathOf(key: string): string {
    return this.path ? `${this.path}.${key}` : key;
  }

  private fail(key: string, expected: string): never {
    throw new DamageError(`"${this.pathOf(key)}" in the metadata is not ${expected}`);
  }
}
