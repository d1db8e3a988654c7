SELECT row_number() OVER (ORDER BY left_path, right_path, head, tail, library, paired) AS kind, * FROM fragments
