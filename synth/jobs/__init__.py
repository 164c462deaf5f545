"""Questions as plain data that can be sent to another process or machine, and the running of them there."""
