import { type DataType, NANOS_PER_DAY, type Value } from '#model';
import { chained, type Conversion, memberwise, unchanged } from './conversion.js';
import type { Field, StoredType } from './stored-type.js';
import { textOf, valueOf } from './text-form.js';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

const toMicros: Conversion = (value) => {
  const micros = (value as bigint) / 1000n;
  return micros * 1000n === value && BigInt.asIntN(64, micros) === micros ? micros : undefined;
};

const toNanos: Conversion = (value) => (value as bigint) * 1000n;

function only<T extends Value>(allowed: (value: T) => boolean): Conversion {
  return (value) => (allowed(value as T) ? value : undefined);
}

/** From a value of the type that a column holds to its stored form. */
export function storing(holds: DataType, stored: StoredType): Conversion {
  if (holds.kind === 'ARRAY' && stored.kind === 'list') {
    const element = storing(holds.element, stored.element.type);
    return chained(
      present(() => stored.element),
      memberwise(() => element),
    );
  }
  if (holds.kind === 'ROW' && stored.kind === 'struct') {
    const members = stored.fields.map((field, at) => storing(holds.fields[at]!.type, field.type));
    return chained(
      present((at) => stored.fields[at]!),
      memberwise((at) => members[at]!),
    );
  }
  switch (stored.kind) {
    case 'string':
      return holds.kind === 'STRING' ? unchanged : (value) => textOf(holds, value);
    case 'long':
      return holds.kind === 'TIME' ? toMicros : unchanged;
    case 'time':
      return chained(
        only((nanos: bigint) => nanos >= 0n && nanos < NANOS_PER_DAY),
        toMicros,
      );
    case 'timestamp':
    case 'timestamptz':
      return toMicros;
    case 'decimal': {
      const [factor, limit] = [scaleFactor(holds, stored.scale), 10n ** BigInt(stored.precision)];
      const least = -limit;
      const scaled: Conversion = factor === 1n ? unchanged : (value) => (value as bigint) * factor;
      return chained(
        scaled,
        only((unscaled: bigint) => unscaled < limit && unscaled > least),
      );
    }
    // A copy, since a view would keep a whole Kafka response in memory.
    case 'binary':
      return (value) => Buffer.from(value as Uint8Array);
    case 'fixed':
      return (value) =>
        (value as Uint8Array).length === stored.length ? Buffer.from(value as Uint8Array) : undefined;
    case 'uuid':
      return (value) =>
        UUID.test(value as string) ? Buffer.from((value as string).replaceAll('-', ''), 'hex') : undefined;
    default:
      return unchanged;
  }
}

/** The reverse of `storing`. */
export function loading(stored: StoredType, holds: DataType): Conversion {
  if (holds.kind === 'ARRAY' && stored.kind === 'list') {
    const element = loading(stored.element.type, holds.element);
    return memberwise(() => element);
  }
  if (holds.kind === 'ROW' && stored.kind === 'struct') {
    const members = stored.fields.map((field, at) => loading(field.type, holds.fields[at]!.type));
    return memberwise((at) => members[at]!);
  }
  switch (stored.kind) {
    case 'string':
      return holds.kind === 'STRING' ? unchanged : (value) => valueOf(holds, value as string);
    case 'long':
      return holds.kind === 'TIME' ? toNanos : unchanged;
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return toNanos;
    case 'decimal': {
      const factor = scaleFactor(holds, stored.scale);
      return factor === 1n
        ? unchanged
        : (value) => ((value as bigint) % factor ? undefined : (value as bigint) / factor);
    }
    case 'uuid':
      return (value) =>
        Buffer.from(value as Uint8Array)
          .toString('hex')
          .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
    default:
      return unchanged;
  }
}

/** Above 1 where a negative scale is stored as 0. */
function scaleFactor(holds: DataType, storedScale: number): bigint {
  return 10n ** BigInt('scale' in holds ? storedScale - holds.scale : 0);
}

/** Only another engine makes a nested field required. */
function present(fieldAt: (index: number) => Field): Conversion {
  return only((members: readonly Value[]) =>
    members.every((member, at) => member !== null || !fieldAt(at).required),
  );
}
