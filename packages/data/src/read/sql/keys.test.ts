import mysql from 'mysql2';
import { expect, test } from 'vitest';
import { canHold } from './keys.ts';
import { columnOf } from './mysql-cells.ts';

test('an ID longer than its column is not asked for, since MySQL would read every row', () => {
  // As the server describes a CHAR(3).
  const column = columnOf({ name: 'id', columnType: mysql.Types.STRING, columnLength: 12, characterSet: 224 });
  expect(['abc', '😀😀😀', 'abcd'].map((id) => canHold(column, id, 'mysql'))).toEqual([true, true, false]);
});
