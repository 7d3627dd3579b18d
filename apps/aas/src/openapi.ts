import { z } from 'zod';
import { type ApiDescription, GRAPHQL_OPERATIONS, SESSION_SECURITY, unixSeconds } from '#service';
import { type Answer, evaluationSchema, evaluationsSchema } from './decisions/authzen/evaluation-request.js';
import { EVALUATION_PATH, EVALUATIONS_PATH, METADATA_PATH } from './decisions/decision-points/vocabulary.js';
import { questionSchema } from './reports/explanations/explanations.controller.js';

const answer: z.ZodType<Answer> = z.object({
  decision: z.boolean(),
  context: z
    .union([
      z.object({ code: z.string(), reason: z.string() }),
      z.object({ error: z.object({ status: z.int(), message: z.string() }) }),
    ])
    .optional(),
});

const explanation = z.object({
  outcome: z.enum(['allowed', 'conditional', 'unconfirmed', 'refused']),
  summary: z.string(),
  ban: z.object({ principal: z.string() }).optional(),
  reasons: z.array(
    z.object({
      kind: z.enum(['ownership', 'grant']),
      grant: z.string().optional(),
      principal: z.string(),
      path: z.array(z.string()).describe('From the user through groups to the principal.'),
      confirmed: z.boolean(),
      conditions: z.object({}).optional().describe('A selector that the object must still meet.'),
      until: unixSeconds.optional(),
    }),
  ),
});

const metadata = z.object({
  policy_decision_point: z.string(),
  access_evaluation_endpoint: z.string(),
  access_evaluations_endpoint: z.string(),
});

export const aasApi: ApiDescription = {
  title: 'Hansa Access Authorization Service',
  description: 'Explanations of decisions, and the OpenID AuthZEN Authorization API 1.0.',
  security: SESSION_SECURITY,
  operations: [
    {
      id: 'explain',
      route: 'POST /v1/explanations',
      summary: "Ask why the assertion's user may or may not do something",
      body: { json: questionSchema },
      answers: { 200: { about: 'The outcome and its reasons.', json: explanation } },
    },
    {
      id: 'describeDecisionPoint',
      route: `GET ${METADATA_PATH}`,
      summary: 'Find the AuthZEN endpoints',
      answers: { 200: { about: 'Their URLs.', json: metadata } },
    },
    {
      id: 'evaluate',
      route: `POST ${EVALUATION_PATH}`,
      summary: 'Decide one request',
      security: ['session'],
      body: { json: evaluationSchema },
      answers: { 200: { about: 'The decision.', json: answer } },
    },
    {
      id: 'evaluateMany',
      route: `POST ${EVALUATIONS_PATH}`,
      summary: 'Decide several requests',
      security: ['session'],
      body: { json: evaluationsSchema },
      answers: {
        200: {
          about: 'The decisions in order; just one if `evaluations` was empty.',
          json: z.union([z.object({ evaluations: z.array(answer) }), answer]),
        },
      },
    },
    ...GRAPHQL_OPERATIONS,
  ],
};
