(module
  (memory (export "memory") 1)
  (func (export "airtnt_start") (param i32))
  (func (export "airtnt_restore") (param i32))
  (func (export "airtnt_save"))
  (func (export "airtnt_run") (param i64) (result i64)
    (unreachable)))
