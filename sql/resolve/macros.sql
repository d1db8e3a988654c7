-- Why a walk or a contig ends. The walk's kernel has the first five numbers too.
CREATE MACRO reasons() AS ['reached', 'no_coverage', 'repeat', 'tie', 'tangle', 'circle', 'conflict', 'unplaced'];
CREATE MACRO reason(name) AS list_position(reasons(), name) - 1;
CREATE MACRO anchor_role() AS 3
