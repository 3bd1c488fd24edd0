! From ScaLAPACK's arrays to views. The ranks agree on every fault, so all of them fail together.
module nspsd_descriptors
    use nspsd_calls
    implicit none
    private
    public :: grid_problem, grid_answer

    enum, bind(c) ! the entries of a descriptor
        enumerator :: DTYPE_ = 1, CTXT_, M_, N_, MB_, NB_, RSRC_, CSRC_, LLD_
    end enum

    character(*), parameter :: faults(*) = [character(72) :: &
        'the local array is smaller than its descriptor says', &
        'LLD is not the first extent of the local array', &
        'LLD is less than the number of local rows', &
        'the first block must lie on process (0, 0)', &
        'the blocks must be square, and of one size for all matrices', &
        'the descriptor belongs to another context', &
        'the descriptor is not that of a dense matrix', &
        'the array and its descriptor must be given together']
    enum, bind(c) ! their numbers; the highest of any rank is reported
        enumerator :: TOO_SMALL = 1, OTHER_LLD, SHORT_LLD, SOURCE, BLOCKS
        enumerator :: OTHER_GRID, NOT_DENSE, ALONE
    end enum

    interface
        integer(c_int) function c_create_blacs(solver, context, block_size) &
                bind(c, name='nspsd_mpi_create_blacs')
            import
            type(c_ptr), intent(out) :: solver
            integer(c_int), value :: context, block_size
        end function
        integer(c_int64_t) function local_count(count, block_size, position, processes) &
                bind(c, name='nspsd_mpi_local_count')
            import
            integer(c_int64_t), value :: count
            integer(c_int), value :: block_size, position, processes
        end function
        subroutine grid_info(context, rows, cols, row, col) bind(c, name='Cblacs_gridinfo')
            import
            integer(c_int), value :: context
            integer(c_int), intent(out) :: rows, cols, row, col
        end subroutine
        subroutine largest_modulus(context, scope, top, m, n, values, lda, row_at, col_at, ldia, &
                                   to_row, to_col) bind(c, name='Cigamx2d')
            import
            integer(c_int), value :: context, m, n, lda, ldia, to_row, to_col
            character(kind=c_char), intent(in) :: scope(*), top(*)
            integer(c_int), intent(inout) :: values(*)
            type(c_ptr), value :: row_at, col_at
        end subroutine
    end interface

contains

    ! The largest over the grid of each value; none is negative.
    function largest(grid, values)
        type(layout), intent(in) :: grid
        integer, intent(in) :: values(:)
        integer :: largest(size(values))
        largest = values
        call largest_modulus(grid%context, 'A', ' ', size(values), 1, largest, size(values), &
                             c_null_ptr, c_null_ptr, -1, -1, -1)
    end function

    subroutine require_same(solver, grid, values, message)
        type(nspsd_solver), intent(inout) :: solver
        type(layout), intent(in) :: grid
        integer, intent(in) :: values(:)
        character(*), intent(in) :: message
        integer :: most(size(values)), least(size(values))
        if (failed(solver)) return
        most = largest(grid, max(values, 0))
        least = huge(0) - largest(grid, huge(0) - max(values, 0))
        call require(solver, all(most == least), message)
    end subroutine

    ! This rank's number of a fault, or 0 and then the view.
    integer function local_fault(grid, array, desc, matrix) result(fault)
        type(layout), intent(in) :: grid
        type(*), intent(in) :: array(..)
        integer, intent(in) :: desc(:)
        type(raw_matrix), intent(inout) :: matrix
        integer :: grid_rows, grid_cols, row, col
        integer(c_int64_t) :: rows, cols
        fault = NOT_DENSE
        if (size(desc) < LLD_) return
        if (desc(DTYPE_) /= 1 .or. any(desc(M_:N_) < 0) .or. any(desc(MB_:NB_) < 1)) return
        fault = OTHER_GRID
        if (desc(CTXT_) /= grid%context) return
        fault = BLOCKS
        if (any(desc(MB_:NB_) /= grid%block)) return
        fault = SOURCE
        if (any(desc(RSRC_:CSRC_) /= 0)) return
        fault = 0
        matrix = raw_matrix(matrix%data, matrix%scalar, desc(M_), desc(N_), 1, desc(LLD_), 0)
        call grid_info(grid%context, grid_rows, grid_cols, row, col)
        rows = local_count(matrix%rows, grid%block, row, grid_rows)
        cols = local_count(matrix%cols, grid%block, col, grid_cols)
        if (rows == 0 .or. cols == 0) then
            matrix%data = c_null_ptr
            return
        end if
        if (size(array, kind=c_int64_t) < desc(LLD_)*(cols - 1) + rows) fault = TOO_SMALL
        if (rank(array) > 1 .and. cols > 1) then
            if (size(array, 1) /= desc(LLD_)) fault = OTHER_LLD
        end if
        if (desc(LLD_) < rows) fault = SHORT_LLD
    end function

    ! Collective, even for a matrix that is absent.
    type(raw_matrix) function grid_view(solver, grid, name, array, desc, scalar) result(matrix)
        type(nspsd_solver), intent(inout) :: solver
        type(layout), intent(in) :: grid
        character(*), intent(in) :: name
        type(*), intent(in), optional, target :: array(..)
        integer, intent(in), optional :: desc(:)
        integer, intent(in) :: scalar
        integer :: fault(1), rows, cols, row, col
        matrix = view(array, scalar)
        call grid_info(grid%context, rows, cols, row, col)
        call require(solver, min(row, col) >= 0, 'this rank is in no BLACS grid of that context')
        if (failed(solver)) return
        fault = merge(ALONE, 0, present(array) .neqv. present(desc))
        if (present(array) .and. present(desc)) fault = local_fault(grid, array, desc, matrix)
        fault = largest(grid, fault)
        if (fault(1) > 0) call fail(solver, NSPSD_ERROR_ARGUMENT, name//': '//faults(fault(1)))
        call require_same(solver, grid, &
                          [int(matrix%rows), int(matrix%cols), matrix%scalar, grid%block], &
                          name//': the descriptor differs between ranks')
    end function

    ! Also makes the solver anew, on the grid of `context` with the blocks of x.
    type(raw_problem) function grid_problem(solver, context, x, descx, b, descb, inputs, &
            desc_inputs, scalar, row_weights, desc_row_weights, weight_scalar, sample_weights) &
            result(problem)
        type(nspsd_solver), intent(inout) :: solver
        integer, intent(in) :: context, descx(:), descb(:), scalar, weight_scalar
        type(*), intent(in), target :: x(..), b(..)
        type(*), intent(in), optional, target :: inputs(..), row_weights(..), sample_weights(..)
        integer, intent(in), optional :: desc_inputs(:), desc_row_weights(:)
        type(layout) :: grid
        type(c_ptr) :: handle
        integer :: error
        grid = layout(context, 0)
        if (size(descx) >= MB_) grid%block = descx(MB_)
        problem = problem_of(no_matrix, no_matrix, view(sample_weights, NSPSD_REAL), &
                             view(row_weights, weight_scalar), no_matrix)
        problem%x = grid_view(solver, grid, 'x', x, descx, scalar)
        problem%b = grid_view(solver, grid, 'b', b, descb, scalar)
        problem%inputs = grid_view(solver, grid, 'inputs', inputs, desc_inputs, scalar)
        call require_same(solver, grid, [merge(1, 0, present(desc_row_weights))], &
                          'desc_row_weights is given on some ranks only')
        associate (l => problem%row_weights)
            if (present(desc_row_weights)) then
                l = grid_view(solver, grid, 'row_weights', row_weights, desc_row_weights, &
                              weight_scalar)
                call require(solver, l%rows == l%cols, &
                             'row_weights with a descriptor must be square')
            else
                call require_same(solver, grid, [int(l%rows), int(l%cols), int(l%stack_stride)], &
                                  'row_weights must be whole on every rank, or have a descriptor')
                call require(solver, l%cols <= 1 .and. l%stack_stride == 0, &
                             'row_weights must be a vector, or have a descriptor')
            end if
        end associate
        call require_same(solver, grid, &
                          int([problem%sample_weights%rows, problem%sample_weights%cols]), &
                          'sample_weights must be whole on every rank')
        if (failed(solver)) return
        error = c_create_blacs(handle, context, grid%block)
        if (error == NSPSD_OK) then
            call adopt(solver, handle, grid)
        else
            call fail(solver, error, 'no solver could be made on this grid')
        end if
    end function

    type(raw_answer) function grid_answer(solver, a, desca, g, descg, c, descc, scalar) &
            result(answer)
        type(nspsd_solver), intent(inout) :: solver
        type(*), intent(in), target :: a(..)
        type(*), intent(in), optional, target :: g(..), c(..)
        integer, intent(in) :: desca(:), scalar
        integer, intent(in), optional :: descg(:), descc(:)
        type(layout) :: grid
        call require_loaded(solver, on_grid=.true.)
        grid = layout_of(solver)
        answer = answer_of(no_matrix, no_matrix, no_matrix, no_matrix)
        answer%a = grid_view(solver, grid, 'a', a, desca, scalar)
        answer%g = grid_view(solver, grid, 'g', g, descg, scalar)
        answer%c = grid_view(solver, grid, 'c', c, descc, scalar)
    end function
end module
