-- Macros that every stage's queries may use. The views in sql/views/ do without, for other clients load those.

-- An oriented edge, read or path is twice its id, plus 1 on the reverse strand.
CREATE TEMP MACRO oriented(id, strand) AS 2 * id + strand;
CREATE TEMP MACRO id_of(edge) AS edge >> 1;
CREATE TEMP MACRO strand_of(edge) AS edge & 1;
CREATE TEMP MACRO flip(edge) AS xor(edge, 1);
CREATE TEMP MACRO flip_if(edge, reversed) AS xor(edge, reversed);
CREATE TEMP MACRO forward(edge) AS edge & ~1;
CREATE TEMP MACRO strand_sign(edge) AS if(edge & 1 = 0, '+', '-');
CREATE TEMP MACRO reverse_complement(bases) AS reverse(translate(bases, 'ACGT', 'TGCA'));

-- How far an edge is trusted to occur once, numbered as in `ooc/mapping/tables.py`.
CREATE TEMP MACRO repeat_role() AS 0;
CREATE TEMP MACRO likely_role() AS 1;
CREATE TEMP MACRO sure_role() AS 2;
CREATE TEMP MACRO anchor_role() AS 3;

-- Why a walk or a contig ends, numbered as in `ooc/genome/tables.py`.
CREATE TEMP MACRO reasons() AS ['reached', 'no_coverage', 'repeat', 'tie', 'tangle', 'circle', 'conflict', 'unplaced'];
CREATE TEMP MACRO reason(name) AS list_position(reasons(), name) - 1
