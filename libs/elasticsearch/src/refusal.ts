import { outage, stop, type TailraceError } from '#model';

export interface ServerError {
  readonly type?: string;
  readonly reason?: string;
  readonly caused_by?: ServerError;
}

/** What the server said to a request, or to one item of a bulk. */
export interface Verdict {
  readonly status: number;
  readonly error?: ServerError | undefined;
}

const USUAL_PRIVILEGES = 'the privileges read, write, view_index_metadata and create_index';

/** These come with a status of 4xx, yet pass without a change to the pipeline. */
const PASSING = new Set(['cluster_block_exception', 'index_closed_exception', 'index_not_found_exception']);

export function isPassing({ status, error }: Verdict): boolean {
  return status === 408 || status === 429 || status >= 500 || PASSING.has(error?.type ?? '');
}

export function isConflict({ error }: Verdict): boolean {
  return error?.type === 'version_conflict_engine_exception';
}

/** A delete of a document that is not there gives 404 with no error. */
export function isSuccess({ status, error }: Verdict): boolean {
  return status < 300 || (status === 404 && !error);
}

/** Leaves out the places where the server quotes a document's values. */
export function describeVerdict({ status, error }: Verdict): string {
  if (!error?.type) return `HTTP status ${status}`;
  const reason = error.reason?.replace(/\.? Preview of field's value.*/s, '');
  const cause = error.caused_by?.type;
  return `${error.type}${reason ? `: ${reason}` : ''}${cause ? ` (${cause})` : ''}`;
}

/** `action` completes "could not …", such as `create the index orders`. */
export function refusal(verdict: Verdict, action: string, privileges = USUAL_PRIVILEGES): TailraceError {
  const { status, error } = verdict;
  if (isPassing(verdict)) {
    // Without the server's reason, whose counters would make each retry a new cause in the log.
    return outage(
      'elasticsearch.unavailable',
      `Elasticsearch cannot ${action} for now: ${error?.type ?? `HTTP status ${status}`}.`,
      "Tailrace keeps trying. If it lasts, check the cluster's health, load and disk space, and that the index is open and not blocked.",
    );
  }
  if (status === 401) {
    return stop(
      'elasticsearch.access-denied',
      'Elasticsearch did not accept the user name and password.',
      "Correct the options 'username' and 'password' of the sink.",
    );
  }
  if (status === 403) {
    return stop(
      'elasticsearch.forbidden',
      `The Elasticsearch user may not ${action}.`,
      `Grant it ${privileges} on the index.`,
    );
  }
  return stop(
    'elasticsearch.refused',
    `Elasticsearch refused to ${action}: ${describeVerdict(verdict)}.`,
    "Check that 'hosts' and 'connection.path-prefix' lead to Elasticsearch 7 or later, or to OpenSearch.",
  );
}

export function unexpectedAnswer(action: string): TailraceError {
  return outage(
    'elasticsearch.unexpected-answer',
    `The answer to a request to ${action} is not one that Elasticsearch gives.`,
    "Check that 'hosts' and 'connection.path-prefix' lead to Elasticsearch, and any proxy in between.",
  );
}
