// The primitive operators. The planner lowers every other function and form onto these, and has checked the types.
// One gives NULL if any operand is NULL, unless its comment begins "Takes NULL". Operands in capitals are literals, and
// those in brackets may be absent. Positions count from 1, and text is counted in code points.

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type LogicOperator =
  /** Of two scalars of one type. Text goes by code point, -0 equals 0, and NaN equals nothing. */
  | ComparisonOperator
  /** Takes NULL: SQL's three values. They stop at the first operand that settles the result. */
  | 'AND'
  | 'OR'
  | 'NOT'
  /** Takes NULL, and never gives it. */
  | 'IS NULL'
  | 'IS TRUE'
  | 'IS FALSE'
  /** Takes NULL. Of two values of any one type. NULL is the same as NULL, and NaN as NaN, also inside arrays and rows. */
  | 'IS DISTINCT FROM'
  /** Takes NULL. `(condition, value)`: the value where the condition is TRUE, else NULL. */
  | 'IF'
  /** Takes NULL. `(condition, result, …, otherwise)`. Like COALESCE, it evaluates only what it needs. */
  | 'CASE'
  | 'COALESCE'
  /** Of one or more scalars of one type. NaN is the greatest. */
  | 'GREATEST'
  | 'LEAST'
  /** `(value, ZONE)`: a cast to the call's type that gives NULL where a cast would stop. */
  | 'TRY_CAST';

/** A result that the call's type cannot hold is a stop, as is a division by zero in any type. */
export type NumberOperator =
  /**
   * Both operands have the call's type, unless that is DECIMAL: then each is some DECIMAL, and the exact result is rounded
   * half away from zero. Integers divide towards zero, and a remainder has the dividend's sign.
   */
  | '+'
  | '-'
  | '*'
  | '/'
  | 'MOD'
  /** The operand has the call's type. */
  | 'NEGATE'
  | 'ABS'
  /** The operand has the call's type, but for a DECIMAL's digits. */
  | 'SIGN'
  | 'FLOOR'
  | 'CEIL'
  /** `(number, places INT)`: half away from zero, or towards it. A FLOAT or DOUBLE is taken as its shortest DOUBLE text. */
  | 'ROUND'
  | 'TRUNCATE'
  /** Of DOUBLEs. Outside their domains they give NaN, and a logarithm of 0 is -Infinity. */
  | 'POWER'
  | 'SQRT'
  | 'EXP'
  | 'LN'
  | 'LOG10'
  | 'SIN'
  | 'COS'
  | 'TAN'
  | 'ASIN'
  | 'ACOS'
  | 'ATAN'
  | 'ATAN2'
  | 'SINH'
  | 'COSH'
  | 'TANH';

export type TextOperator =
  | 'CONCAT'
  /** By Unicode's full mappings, so that ß becomes SS. */
  | 'UPPER'
  | 'LOWER'
  /** In each run of ASCII letters and digits, the first is put in upper case and the rest in lower. */
  | 'INITCAP'
  | 'CHAR_LENGTH'
  | 'REVERSE'
  /** The first byte of UTF-8 as a signed number; 0 for empty text. */
  | 'ASCII'
  /** The character whose code is a BIGINT modulo 256; empty if that is negative. */
  | 'CHR'
  /** `(text, characters, SIDE)`, where SIDE is BOTH, LEADING or TRAILING. */
  | 'TRIM'
  /** `(text, start [, length])`. 0 is as 1, and a negative start counts from the end, or gives '' if it passes the beginning. A negative length gives NULL. */
  | 'SUBSTRING'
  /** `(text, count)`. A negative count is as 0. */
  | 'LEFT'
  | 'RIGHT'
  | 'REPEAT'
  /** `(part, text [, start])`: 0 if it is not there, and 1 if it is empty. */
  | 'POSITION'
  /** `(text, part)`. */
  | 'STARTSWITH'
  | 'ENDSWITH'
  /** `(text, part, replacement)`. An empty part is found around every character. */
  | 'REPLACE'
  /** `(text, length, padding)`: cut or padded to the length. NULL if that is negative or the padding is empty. */
  | 'LPAD'
  | 'RPAD'
  /** `(text, replacement, start [, length])`. The text is unchanged if it has no character at the start. */
  | 'OVERLAY'
  /** `(text, separator)`. Empty text has no parts, and an empty separator parts every character. */
  | 'SPLIT';

/** A `regex` is in Java's syntax: see `javaRegex`. One that is not valid or not supported is a stop. */
export type PatternOperator =
  /** `(text, pattern [, ESCAPE])`. There is no escape character unless it is given. */
  | 'LIKE'
  /** `(text, regex)`: whether it is found anywhere. An empty regex is never found. */
  | 'REGEXP'
  /** `(text, regex, replacement)`: of every match. The replacement is plain text, with no references to groups. */
  | 'REGEXP_REPLACE'
  /** `(text, regex, group)`: of the first match, or of each. NULL if the regex has no such group. */
  | 'REGEXP_EXTRACT'
  | 'REGEXP_EXTRACT_ALL'
  /** `(text, regex)`: where the first match starts, or 0. */
  | 'REGEXP_INSTR';

export type BytesOperator =
  /** `(bytes, ALGORITHM)`, in lower-case hexadecimal. ALGORITHM is md5, sha1, sha224, sha256, sha384 or sha512. */
  | 'DIGEST'
  /** Of BYTES, or of a BIGINT in two's complement; in upper case. */
  | 'HEX'
  /** Of a BIGINT in two's complement. */
  | 'BIN'
  | 'TO_BASE64'
  /** Gives BYTES. Text that is not base64 is a stop. */
  | 'FROM_BASE64'
  /** `(bytes, SIZE, PAD)`: cut to the size, and if PAD is TRUE filled to it with zeros. */
  | 'RESIZE';

/** These read a TIMESTAMP_LTZ in UTC, unless they take a zone. A DIALECT is a `DateDialect`. */
export type TimeOperator =
  /** `(FIELD, time)`: see `TimeField`. */
  | 'EXTRACT'
  /** `(UNIT, count BIGINT, time)`. A day past a month's end becomes its last, a DATE moves by whole days, and a TIME wraps round. */
  | 'TIMESTAMPADD'
  /** `(UNIT, from, to)`, of one type: the most units that TIMESTAMPADD can add to the earlier without passing the later; negative if `to` is the earlier. */
  | 'TIMESTAMPDIFF'
  /** `(UNIT, time, ZONE)`. Weeks start on Sunday. */
  | 'FLOOR_TIME'
  | 'CEIL_TIME'
  /** `(time, pattern, DIALECT, zone)`, of a TIME, TIMESTAMP or TIMESTAMP_LTZ. */
  | 'DATE_FORMAT'
  /**
   * `(text, pattern, DIALECT, zone)`: a TIMESTAMP as written or a TIMESTAMP_LTZ, by the call's type; NULL if the text does
   * not match. Of a wall clock that comes twice, SimpleDateFormat takes the later.
   */
  | 'PARSE_TIME'
  /** `(number, DIGITS)`: the instant that many 10^-DIGITS seconds after 1970, cut to the call's precision. NULL outside the years 0 to 9999. */
  | 'TO_TIMESTAMP_LTZ';

/** Elements are matched as by IS NOT DISTINCT FROM. Where there are several arrays, they have one type. */
export type CollectionOperator =
  /** Takes NULL. */
  | 'ROW'
  | 'ARRAY'
  /** `(row, INDEX)`, which counts from 0. */
  | 'FIELD'
  /** `(array, position)`: NULL if there is none. */
  | 'ELEMENT_AT'
  /** The only element. NULL if there is none, and a stop if there are more. */
  | 'ELEMENT'
  | 'CARDINALITY'
  /** Takes NULL as the element. `(array, element)`. */
  | 'ARRAY_CONTAINS'
  /** `(array, element)`: 0 if it is not there. */
  | 'ARRAY_POSITION'
  | 'ARRAY_CONCAT'
  | 'ARRAY_REVERSE'
  /** Keeps the first of each. */
  | 'ARRAY_DISTINCT'
  /** `(array, others)`: the elements that are, or are not, among the others, with their repeats. */
  | 'ARRAY_AMONG'
  | 'ARRAY_WITHOUT'
  /** `(array, first [, last])`. 0 is as 1, and a negative position counts from the end. */
  | 'ARRAY_SLICE'
  /** `(array, ascending, nullsFirst)`, in the order of GREATEST. */
  | 'ARRAY_SORT'
  /** `(texts, separator [, forNull])`. Without `forNull`, NULL elements are left out. */
  | 'ARRAY_JOIN';

/**
 * A `path` is read by `jsonPath`. Text that is not JSON, or a path that finds nothing, null or the wrong kind of value, is
 * "empty" under a lax path and an "error" under a strict one. The behaviour ERROR is a stop.
 */
export type JsonOperator =
  /** Takes NULL, and never gives it. `(text, KIND)`, where KIND is VALUE, OBJECT, ARRAY or SCALAR. */
  | 'IS JSON'
  /** `(text, path, ON_ERROR)`, which is TRUE, FALSE, UNKNOWN or ERROR. */
  | 'JSON_EXISTS'
  /** Takes NULL as a default. `(text, path, ON_EMPTY, default, ON_ERROR, default)`, each DEFAULT or ERROR. A scalar that the call's type cannot hold is an error. */
  | 'JSON_VALUE'
  /** `(text, path, WRAPPER, ON_EMPTY, ON_ERROR)`: WITHOUT, WITH CONDITIONAL or WITH UNCONDITIONAL; then NULL, EMPTY ARRAY, EMPTY OBJECT or ERROR. */
  | 'JSON_QUERY'
  /** Any value as JSON text, with a ROW's fields sorted by name and no zeros at the end of a DECIMAL. */
  | 'JSON_STRING'
  /** Takes NULL as a member. `(ON_NULL, key, member, …)` and `(ON_NULL, member, …)`, of JSON texts; ON_NULL is NULL or ABSENT. Keys are sorted, and of equal ones the last counts. */
  | 'JSON_OBJECT'
  | 'JSON_ARRAY';

export type Operator =
  | LogicOperator
  | NumberOperator
  | TextOperator
  | PatternOperator
  | BytesOperator
  | TimeOperator
  | CollectionOperator
  | JsonOperator
  /** Takes NULL. Calls the call's `function`. */
  | 'JAVASCRIPT';
