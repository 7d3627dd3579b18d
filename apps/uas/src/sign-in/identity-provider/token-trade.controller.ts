import { Controller, Header, Headers, HttpCode, Ip, Post } from '@nestjs/common';
import { Access, Caller } from '#service';
import { type NewSession, SessionsService } from '../sessions/sessions.service.js';
import { withAccessToken } from './token-trade.js';

@Controller()
export class TokenTradeController {
  constructor(private readonly sessions: SessionsService) {}

  @Post('/v1/sessions/oidc')
  @HttpCode(200)
  @Header('cache-control', 'no-store')
  @Access(withAccessToken)
  trade(@Caller() user: string, @Ip() address: string, @Headers('user-agent') userAgent?: string): Promise<NewSession> {
    return this.sessions.begin(user, { method: 'oidc', address, userAgent });
  }
}
