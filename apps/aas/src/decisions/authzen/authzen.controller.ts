import { Body, Controller, Get, HttpCode, Post, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { isProblem, validate } from '#problem';
import { Access, anyone, Caller, ServiceSettings } from '#service';
import { type Session, signedIn } from '#service-api';
import { EVALUATION_PATH, EVALUATIONS_PATH, METADATA_PATH } from '../decision-points/vocabulary.js';
import { type Answer, evaluationSchema, evaluationsSchema } from './evaluation-request.js';
import { Evaluator } from './evaluator.js';

/** The decision after which a batch ends. */
const LAST_DECISION = { execute_all: undefined, deny_on_first_deny: false, permit_on_first_permit: true };

function echoRequestId(reply: FastifyReply): void {
  const id = reply.request.headers['x-request-id'];
  if (id !== undefined) void reply.header('x-request-id', id);
}

function fault(error: unknown): Answer {
  if (!isProblem(error)) throw error;
  return { decision: false, context: { error: { status: error.status, message: error.message } } };
}

/** The AAS as a decision point of the OpenID AuthZEN Authorization API 1.0. */
@Controller()
export class AuthzenController {
  constructor(
    private readonly evaluator: Evaluator,
    private readonly settings: ServiceSettings,
  ) {}

  @Get(METADATA_PATH)
  @Access(anyone)
  metadata(): Record<string, string> {
    const { url } = this.settings;
    return {
      policy_decision_point: url,
      access_evaluation_endpoint: url + EVALUATION_PATH,
      access_evaluations_endpoint: url + EVALUATIONS_PATH,
    };
  }

  @Post(EVALUATION_PATH)
  @HttpCode(200)
  @Access(signedIn)
  async evaluation(
    @Caller() session: Session,
    @Body() body: unknown,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Answer> {
    echoRequestId(reply);
    const [evaluate] = await this.evaluator.admit(session, [validate(evaluationSchema, body, 'The evaluation')]);
    return (await evaluate?.()) ?? { decision: false };
  }

  @Post(EVALUATIONS_PATH)
  @HttpCode(200)
  @Access(signedIn)
  async evaluations(
    @Caller() session: Session,
    @Body() body: unknown,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Answer | { evaluations: Answer[] }> {
    echoRequestId(reply);
    const { evaluations, options, ...defaults } = validate(evaluationsSchema, body, 'The request');
    if (evaluations.length === 0) return this.evaluation(session, body, reply);
    const complete = evaluations.map((own, index) => {
      const merged = { ...defaults, ...own };
      const checked = validate(evaluationSchema, merged, `Evaluation ${index + 1}`);
      // Evaluations that share the one subject object have its assertion verified once.
      return { ...checked, subject: merged.subject ?? checked.subject };
    });
    const answers: Answer[] = [];
    for (const evaluate of await this.evaluator.admit(session, complete)) {
      const answer = await evaluate().catch(fault);
      answers.push(answer);
      if (answer.decision === LAST_DECISION[options?.evaluations_semantic ?? 'execute_all']) break;
    }
    return { evaluations: answers };
  }
}
