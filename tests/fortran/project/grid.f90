! The module nspsd_mpi on one rank or four. Every rank knows the whole data, and judges the answer.
program grid
    use nspsd_mpi
    use judge
    implicit none
    integer, parameter :: n = 7, m = 15, p = 2, padding = 3
    integer :: me, ranks, side, context, rows, cols, row, col, block, stat
    character(200) :: errmsg
    type(nspsd_result) :: r
    type(nspsd_solver), allocatable :: late
    complex(dp) :: x(n, m), b(n, m), u(p, m), l(n, n)
    real(dp) :: w(m)
    integer, external :: numroc

    x = complex_noise(n, m)
    b = complex_noise(n, m)
    u = complex_noise(p, m)
    l = diagonal(spread(1d0, 1, n)) + complex_noise(n, n)/4
    w = 1 + pack(noise(m, 1), .true.)
    call blacs_pinfo(me, ranks)
    side = merge(2, 1, ranks == 4)

    call use_grid('R', side, side, 2)
    call complex_model()
    call use_grid('R', ranks, 1, 4) ! two of four ranks have no rows
    call real_sweep()
    call use_grid('R', 1, side, 3) ! two of four ranks are outside
    if (row >= 0) call real_sweep()
    if (row < 0) then
        call nspsd_solve(context, x, [0], b, [0], l, [0], r, stat=stat, errmsg=errmsg)
        call refused('in no BLACS grid')
    end if
    call use_grid('C', side, side, 2)
    call complex_model()
    call real_sweep()
    call faults()

    allocate (late)
    call nspsd_load(late, context, part(x), descriptor(n, m), part(b), descriptor(n, m))
    call blacs_exit(0)
    deallocate (late)
    if (me == 0) print '(a)', 'passed'

contains

    subroutine use_grid(order, grid_rows, grid_cols, block_size)
        character, intent(in) :: order
        integer, intent(in) :: grid_rows, grid_cols, block_size
        call blacs_get(-1, 0, context)
        call blacs_gridinit(context, order, grid_rows, grid_cols)
        call blacs_gridinfo(context, rows, cols, row, col)
        block = block_size
    end subroutine

    function descriptor(height, width)
        integer, intent(in) :: height, width
        integer :: descriptor(9)
        descriptor = [1, context, height, width, block, block, 0, 0, &
                      numroc(height, block, row, 0, rows) + padding]
    end function

    ! The global indices that lie on one row or column of processes.
    function mine(count, position, processes)
        integer, intent(in) :: count, position, processes
        integer, allocatable :: mine(:)
        integer :: i
        mine = pack([(i, i=1, count)], [(mod((i - 1)/block, processes) == position, i=1, count)])
    end function

    function part(global)
        complex(dp), intent(in) :: global(:, :)
        complex(dp), allocatable :: part(:, :)
        associate (i => mine(size(global, 1), row, rows), j => mine(size(global, 2), col, cols))
            allocate (part(size(i) + padding, size(j)), source=(1d300, 1d300))
            part(:size(i), :) = global(i, j)
        end associate
    end function

    function whole(local, height, width)
        complex(dp), intent(in) :: local(:, :)
        integer, intent(in) :: height, width
        complex(dp) :: whole(height, width)
        whole = 0
        associate (i => mine(height, row, rows), j => mine(width, col, cols))
            whole(i, j) = local(:size(i), :)
            call expect(all(real(local(size(i) + 1:, :)) > 1d299), 'the padding was written')
        end associate
        call zgsum2d(context, 'A', ' ', height, width, whole, height, -1, -1)
    end function

    subroutine complex_model()
        complex(dp), allocatable :: a(:, :), g(:, :), c(:, :)
        allocate (a, source=part(l))
        allocate (g, source=part(l(:, :p)))
        allocate (c(size(a, 1), 1), source=(1d300, 1d300))
        call nspsd_solve(context, part(x), descriptor(n, m), part(b), descriptor(n, m), &
                         a, descriptor(n, n), r, sample_weights=w, ridge=0.2d0, offset=.true., &
                         row_weights=part(l), desc_row_weights=descriptor(n, n), &
                         inputs=part(u), desc_inputs=descriptor(p, m), &
                         g=g, descg=descriptor(n, p), c=c(:, 1), descc=descriptor(n, 1))
        a = whole(a, n, n)
        g = whole(g, n, p)
        c = whole(c(:, :merge(1, 0, col == 0)), n, 1)
        call expect_optimal('model', x, b, a, r%residual, 0.2d0, w, l, u, g, c(:, 1))
    end subroutine

    ! X is a flat workspace, and A a section that is not contiguous.
    subroutine real_sweep()
        type(nspsd_solver) :: solver
        type(nspsd_verdict) :: verdict
        real(dp), allocatable :: a(:, :)
        integer :: k
        allocate (a(size(part(l), 1), 2*size(part(l), 2)), source=1d300)
        call nspsd_load(solver, context, pack(real(part(x)), .true.), descriptor(n, m), &
                        real(part(b)), descriptor(n, m), row_weights=w(2*n:1:-2), warm_start=.true.)
        do k = 1, 0, -1
            call nspsd_run(solver, r, ridge=0.5d0*k)
            call nspsd_get(solver, a(:, ::2), descriptor(n, n))
            call expect_optimal('sweep', cx(real(x)), cx(real(b)), whole(cx(a(:, ::2)), n, n), &
                                r%residual, 0.5d0*k, l=diagonal(w(2*n:1:-2)))
        end do
        call nspsd_check(solver, a(:, ::2), descriptor(n, n), verdict)
        call expect(verdict%feasible .and. verdict%optimal, 'the verdict')
        call nspsd_get(solver, a, stat=stat, errmsg=errmsg)
        call refused('give descriptors')
    end subroutine

    ! Each is made by the last rank alone.
    subroutine faults()
        type(nspsd_solver) :: solver
        call spoil(1, 501, 'x: the descriptor is not')
        call spoil(2, -1, 'x: the descriptor belongs')
        call spoil(4, 10*m, 'x: the local array is smaller')
        call spoil(5, 0, 'x: the descriptor is not')
        call spoil(6, block + 1, 'x: the blocks must be square')
        call spoil(7, 1, 'x: the first block')
        call spoil(9, 1, 'x: LLD is less')
        call spoil(9, size(part(x), 1) - 1, 'x: LLD is not the first extent')
        if (ranks == 1) return
        call spoil(4, m - 1, 'x: the descriptor differs')
        call nspsd_load(solver, context, part(x), descriptor(n, m), part(b), descriptor(n, m), &
                        sample_weights=w(:m - me), stat=stat, errmsg=errmsg)
        call refused('sample_weights must be whole')
    end subroutine

    subroutine spoil(entry, value, words)
        integer, intent(in) :: entry, value
        character(*), intent(in) :: words
        complex(dp), allocatable :: a(:, :)
        integer :: descx(9)
        allocate (a, source=part(l))
        descx = descriptor(n, m)
        if (me == ranks - 1) descx(entry) = value
        call nspsd_solve(context, part(x), descx, part(b), descriptor(n, m), a, descriptor(n, n), &
                         r, stat=stat, errmsg=errmsg)
        call refused(words)
        call expect(r%status == NSPSD_INVALID, 'the status after an error')
    end subroutine

    subroutine refused(words)
        character(*), intent(in) :: words
        call expect(stat /= NSPSD_OK .and. index(errmsg, words) > 0, words//' / '//trim(errmsg))
    end subroutine
end program
