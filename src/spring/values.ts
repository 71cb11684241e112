import { parseDuration } from '../config/duration.js';
import type { RedisKey, RedisProperties } from './keys.js';
import type { Expand } from './placeholders.js';
import { describe, reject, splitList, type Property } from './property.js';

// About the longest that a timer can wait.
const LONGEST_DURATION = 24 * 86_400_000;

/** Reads Redis keys as Spring converts them. A key that is absent or blank gives undefined. */
export class Values {
  readonly #properties: RedisProperties;
  readonly #expand: Expand;

  constructor(properties: RedisProperties, expand: Expand) {
    this.#properties = properties;
    this.#expand = expand;
  }

  /** The property that sets `key`, blank or not. */
  origin(key: RedisKey): Property | undefined {
    return this.#properties.get(key)?.[0];
  }

  /** Keeps white space, which can be part of a password. */
  secret(key: RedisKey): string | undefined {
    const property = this.origin(key);
    const value = property && this.#expand(property);
    if (value && property.file && /[\x80-\x9f\ufffd]/.test(value)) {
      reject(property, 'holds a character that is neither UTF-8 nor Latin-1. Save the file as UTF-8.');
    }
    return value || undefined;
  }

  text(key: RedisKey): string | undefined {
    const text = this.secret(key)?.trim();
    if (text && /^(["']).*\1$/.test(text)) reject(this.origin(key)!, 'has quotes as part of its value. Remove them.');
    return text || undefined;
  }

  /** Hands the text, and a name for errors, to `convert`. */
  convert<T>(key: RedisKey, convert: (text: string, name: string) => T): T | undefined {
    const text = this.text(key);
    return text === undefined ? undefined : convert(text, describe(this.origin(key)!));
  }

  integer(key: RedisKey): number | undefined {
    return this.convert(key, (text) =>
      /^[+-]?\d{1,15}$/.test(text) ? Number(text) : reject(this.origin(key)!, 'must be a whole number.'),
    );
  }

  boolean(key: RedisKey): boolean | undefined {
    return this.convert(key, (text) => {
      if (/^(true|on|yes|1)$/i.test(text)) return true;
      return /^(false|off|no|0)$/i.test(text) ? false : reject(this.origin(key)!, 'must be true or false.');
    });
  }

  duration(key: RedisKey): number | undefined {
    return this.convert(key, (text, name) => Math.min(parseDuration(text, name), LONGEST_DURATION));
  }

  /** A time limit. Spring takes 0 for "not set" or "none", and every wait here has a limit, so the default applies. */
  limit(key: RedisKey): number | undefined {
    const milliseconds = this.duration(key);
    return milliseconds !== undefined && milliseconds > 0 ? milliseconds : undefined;
  }

  list<T>(key: RedisKey, convert: (text: string, name: string) => T): T[] | undefined {
    const items = (this.#properties.get(key) ?? []).flatMap((property) =>
      splitList(this.#expand(property)).map((text) => convert(text, describe(property))),
    );
    return items.length > 0 ? items : undefined;
  }
}
