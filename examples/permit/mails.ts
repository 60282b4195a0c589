import type { Mail } from 'jwig';
import { translator, type Language } from './languages.js';

export function returnMail({ language }: { language: Language }, to: string, url: string): Mail {
  const t = translator(language);
  const link = `${url}?lang=${language}`;
  const body = t('Use this link to go on with your application. Do not share it.');
  return { to, subject: t('Your saved application'), body: `${body}\n\n${link}\n` };
}

export function confirmationMail({ language }: { language: Language }, to: string, reference: string): Mail {
  const t = translator(language);
  const body = `${t('Your reference number')}: ${reference}\n\n${t('We will decide within 10 working days.')}\n`;
  return { to, subject: t('Application complete'), body };
}
