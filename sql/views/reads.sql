-- A hexadecimal digit of `packed` is two bases. After the bases, four digits give the position of each N.
WITH digits AS (
    SELECT *, lower(hex(packed)) AS digits, (length + 3) // 4 * 2 AS base_digits FROM stored
),
spelled AS (
    SELECT
        *,
        left(
            replace(replace(replace(replace(replace(replace(replace(replace(
            replace(replace(replace(replace(replace(replace(replace(replace(
                digits,
                '0', 'AA'), '1', 'AC'), '2', 'AG'), '3', 'AT'), '4', 'CA'), '5', 'CC'), '6', 'CG'), '7', 'CT'),
                '8', 'GA'), '9', 'GC'), 'a', 'GG'), 'b', 'GT'), 'c', 'TA'), 'd', 'TC'), 'e', 'TG'), 'f', 'TT'),
            length
        ) AS bases
    FROM digits
)
SELECT
    id,
    library + 1 AS library,
    mate,
    length,
    CASE
        WHEN strlen(digits) = base_digits THEN bases
        ELSE list_reduce(
            regexp_extract_all(substr(digits, base_digits + 1), '....'),
            lambda text, place: left(text, ('0x' || place)::INTEGER) || 'N' || substr(text, ('0x' || place)::INTEGER + 2),
            bases
        )
    END AS sequence
FROM spelled
