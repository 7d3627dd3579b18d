import { Body, Controller, Header, HttpCode, Post } from '@nestjs/common';
import { z } from 'zod';
import { principalSchema } from '#names';
import { validate } from '#problem';
import { Access, anyone } from '#service';
import { IdentityTickets, type IssuedTicket } from './identity-tickets.js';

export const ticketRequestSchema = z.strictObject({
  assertion: z.string(),
  principals: z.array(principalSchema).max(1000).optional(),
});

@Controller()
export class IdentityTicketsController {
  constructor(private readonly tickets: IdentityTickets) {}

  @Post('/v1/identity-tickets')
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(anyone)
  issue(@Body() body: unknown): Promise<IssuedTicket> {
    const { assertion, principals } = validate(ticketRequestSchema, body, 'The request');
    return this.tickets.issue(assertion, principals);
  }
}
