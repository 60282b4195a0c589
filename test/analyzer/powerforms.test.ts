import { test } from 'vitest';
import { code, verifyMain } from './support.js';

test('a valid document, with plugged values and parts', () =>
  verifyMain(code`
    const required = (field) => xml´<constraint field=#{field}><plus><anychar/></plus></constraint>´;
    const powerforms = xml´<powerforms>#{['a', 'b'].map(required)}<[more]>
      <constraint field="a"><interval low="1" high=[high]/></constraint></powerforms>´.plug({ high: Math.random() });
    yield* this.show(form([input('a'), input('b')]), { powerforms });`));

test('faults are reported where they are written, in every branch', () =>
  verifyMain(code`
    const body = coin()
      ? xml´<anything/>´
      : xml´<intervall low="1" high="2"/>´; //! powerforms: Did you mean "interval"?
    const powerforms = xml´<powerforms>
      <constraint field="amount">#{body}</constraint>
      <constraint field="amuont"><anything/></constraint><!-- //! powerforms: Did you mean "amount"?
      --></powerforms>´;
    yield* this.show(form(input('amount')), { powerforms });`));

test('a field that the page may lack', () =>
  verifyMain(code`
    const powerforms = xml´<powerforms><init field="a" value="1"/></powerforms>´; //! powerforms: may lack
    yield* this.show(form(coin() ? input('a') : ''), { powerforms });`));

test('fields are looked for in the form that the constraint applies to', () =>
  verifyMain(code`
    const powerforms = xml´<powerforms>#{[
      xml´<init form="first" field="a" value="1"/>´,
      xml´<init form="frist" field="a" value="1"/>´, //! powerforms: Did you mean "first"?
      xml´<init field="outside" value="1"/>´, //! powerforms: has no field
      xml´<constraint field="a"><equal field="b"/></constraint>´, //! powerforms: not in the form
    ]}</powerforms>´;
    yield* this.show(page(xml´<form id="first">#{input('a')}</form><form>#{input('b')}</form>#{input('outside')}´), { powerforms });`));
