-- `walked_stops`, with the walks of `meetings` as having reached each other's anchor.
SELECT edge, reason, first, second, distance, only_exit, exit_gap, taken_exits FROM walked_stops ANTI JOIN meetings USING (edge)
UNION ALL
SELECT edge, reason('reached'), target, -1, distance, -1, -1, 0 FROM meetings
