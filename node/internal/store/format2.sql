-- From format 1 to format 2.

-- A channel's record gains an audit, and a job's progress its count of gas, the
-- executors that it failed on and its hung items. Each is read as empty where it
-- is absent; rounds that a session of format 1 left unpaid therefore stay unpaid.
SELECT 1;
