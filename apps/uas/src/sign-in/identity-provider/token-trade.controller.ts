import { Controller, Header, HttpCode, Post } from '@nestjs/common';
import { Access, Caller } from '#service';
import type { NewSession } from '../sessions/sessions.service.js';
import { withAccessToken } from './token-trade.js';

@Controller()
export class TokenTradeController {
  @Post('/v1/sessions/oidc')
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(withAccessToken)
  trade(@Caller() session: NewSession): NewSession {
    return session;
  }
}
