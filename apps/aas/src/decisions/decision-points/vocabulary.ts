export const EVALUATION_PATH = '/access/v1/evaluation';
export const EVALUATIONS_PATH = '/access/v1/evaluations';
export const METADATA_PATH = '/.well-known/authzen-configuration';

/** The most evaluations in one request, sent or answered. */
export const MAX_EVALUATIONS = 100;

/** An AuthZEN subject or resource. */
export interface AuthzenEntity {
  type: string;
  id: string;
  properties?: Record<string, unknown>;
}

export interface Question {
  action: { name: string };
  resource: AuthzenEntity;
}

/** What all the questions of one request share. */
export interface Asker {
  subject: AuthzenEntity;
  context: Record<string, unknown>;
}
